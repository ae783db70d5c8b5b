/** Each matches the secret alone. Shapes are specific, because a spec is full of hashes and of the word "token". */
export const SECRET_PATTERNS: readonly RegExp[] = [
  /-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----(?:(?:[\s>]|\\n){0,40}(?:[A-Za-z0-9+/=]{16,}|(?:Proc-Type|DEK-Info): \S+)){1,400}(?:[\w\s+/=\\>]{0,100}-----END [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----)?/g,
  // An installation token is `ghs_<app id>_<JWT>`.
  /(?<![A-Za-z0-9])ghs_\d+_[\w-]{10,}(?:\.[\w-]+){0,2}/g,
  /(?<![A-Za-z0-9])(?:gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{22,}|glpat-[\w-]{20,}|npm_[A-Za-z0-9]{36,})/g,
  /(?<![A-Za-z0-9])(?:sk-(?:ant|proj)-[\w-]{12,}|sk-[A-Za-z0-9]{32,}|[sr]k_live_[A-Za-z0-9]{16,}|whsec_\w{24,})/g,
  /(?<![A-Za-z0-9])(?:(?:AKIA|ASIA)[A-Z0-9]{16}(?![A-Za-z0-9])|AIza[\w-]{35}|xox[abeprs]-[\w-]{10,})/g,
  /(?<![\w-])eyJ[\w-]{10,}\.eyJ[\w-]{10,}\.[\w-]{10,}/g,
  /(?<=hooks\.slack\.com\/services\/)[A-Za-z0-9/]{20,}/g,
  // A password in a URL, unless it is a placeholder.
  /(?<=:\/\/[\w.%+-]{0,64}:)(?!(?:pass(?:word)?|secret|\*+|x+)@)[^\s/@<{$[][^\s/@]{2,127}(?=@)/gi,
  /(?<=\bBearer )(?=[\w.~+/-]{0,64}\d)[\w.~+/-]{24,}=*/g,
  // A long value with letters and digits, assigned to a name that says what it is.
  /(?<=[:=] ?["']?)(?<=(?:password|passwd|secret|(?:api|access|secret|private)[_-]?key|(?:access|auth|api)[_-]?token)["']? ?[:=] ?["']?)(?=[\w+/-]{0,64}\d)(?=[\w+/-]{0,64}[a-z])[\w+/-]{16,}=*/gi,
];
