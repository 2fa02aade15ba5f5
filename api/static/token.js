// Where the token is kept: for this tab, or on this device if the user asks.

const KEY = "bondline.token";
let held = null; // for a browser that refuses storage

export function token() {
  try {
    return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
  } catch {
    return held;
  }
}

export function keepToken(value, onDevice) {
  forgetToken();
  held = value;
  try {
    (onDevice ? localStorage : sessionStorage).setItem(KEY, value);
  } catch {
    // It lasts until the page is reloaded.
  }
}

export function forgetToken() {
  held = null;
  try {
    sessionStorage.removeItem(KEY);
    localStorage.removeItem(KEY);
  } catch {
    // Nothing was stored.
  }
}
