"""The default method: LS-SVR, sampled where its error bar leaves pf in doubt."""
