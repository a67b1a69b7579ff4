const URL_PASSWORD = /(:\/\/[^\s:/@]{0,256}:)\S{1,2048}@/g
const SECRET_PARAMETER = /((?:[?&;]|--)[\w-]{0,20}?(?:password\d?|pwd|token|passphrase|secret)=)[^\s&"']*/gi

/** Hides the passwords and tokens of any URL or command-line flag in a text. */
export function redact(text: string): string {
  return text.replace(URL_PASSWORD, '$1***@').replace(SECRET_PARAMETER, '$1***')
}
