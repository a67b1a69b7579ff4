import { redact } from '../../redact.js'

const SECRET_NAME = String.raw`[\w-]{0,40}(?:token|pass|pwd|secret|key|auth)[\w-]{0,40}`
/** `--token=…`, `TOKEN=…`, and `-p…` as the mysql client takes it. */
const NAME_AND_SECRET = new RegExp(`^(${SECRET_NAME}[=:]|-p(?=.))`, 'is')
const SECRET_FLAG = new RegExp(`^(?:-${SECRET_NAME}|-p)$`, 'i')

/** The parser's messages repeat the arguments that it does not know. This hides the secrets among them. */
export function hideSecretArguments(text: string, args: readonly string[]): string {
  let safe = text
  for (const [at, argument] of args.entries()) {
    const name = NAME_AND_SECRET.exec(argument)?.[1]
    if (name) safe = safe.replaceAll(argument, () => `${name}***`)
    else if (SECRET_FLAG.test(args[at - 1] ?? '')) safe = safe.replaceAll(`'${argument}'`, "'***'")
  }
  return redact(safe)
}
