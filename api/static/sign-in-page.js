// Asking for one of the server's tokens.

import { fill, h, setTitle } from "./dom.js";
import { fetchJson } from "./server.js";
import { forgetToken, keepToken, token } from "./token.js";
import { PRIMARY, action, problem } from "./widgets.js";

export function signInPage(root, onSignedIn) {
  const stale = token() && problem(new Error("The server no longer accepts your token"));
  forgetToken();
  const errors = h("div", null, stale);
  const field = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const remember = h("input", { type: "checkbox" });
  const signIn = action(errors, async () => {
    const offered = field.value.trim();
    const headers = { Authorization: `Bearer ${offered}` };
    const fitsHeader = /^[ -~]+$/.test(offered);
    if (!(fitsHeader && (await fetchJson("access", { headers })).granted)) {
      field.select();
      throw new Error("The server does not accept this token");
    }
    keepToken(offered, remember.checked);
    onSignedIn();
  });
  const onsubmit = (event) => {
    event.preventDefault();
    signIn();
  };
  setTitle("Sign in");
  fill(
    root,
    h(
      "form.card.sign-in",
      { onsubmit },
      h("h1", null, "Sign in"),
      h(
        "p.quiet",
        null,
        "Ask whoever runs this server for one of the tokens in its ",
        h("code", null, "BONDLINE_API_TOKENS"),
        ".",
      ),
      h("label.field", null, "Token", field),
      h("label.check", null, remember, "Stay signed in on this device"),
      errors,
      h("button.button", PRIMARY, "Sign in"),
    ),
  );
  field.focus();
}
