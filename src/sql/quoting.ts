/** How one database writes quotes and comments. All have `'text'`, `"name"`, `--` and block comments. Plain data. */
export interface Quoting {
  /** The other marks that open a name. */
  nameMarks?: string
  /** Whether a backslash escapes in a string, until a script changes that. */
  backslashEscapes?: boolean
  /** `"a"` may be a string, so a backslash works there as in one. */
  doubleQuotedStrings?: boolean
  /** A backslash always escapes in `E'…'`. */
  escapeStrings?: boolean
  /** `$tag$ … $tag$` is a string. */
  dollarQuotes?: boolean
  nestedComments?: boolean
  /** `#` starts a comment, and `--` does so only before a space. */
  hashComments?: boolean
  /** The server runs the content of a block comment that starts with `!`. */
  versionedComments?: boolean
}
