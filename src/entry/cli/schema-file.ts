import { readFile, stat } from 'node:fs/promises'
import type { FileGuard } from '../../engine/export/writers/files.js'
import { refusal } from '../../engine/export/writers/model.js'
import { LIMITS } from '../../limits.js'

/** All that a DTD of ours is made of. It has no heading by which to know it. */
const OUR_DECLARATION =
  /<!ELEMENT\s+dataset\s+\([^()<>,]*\)\*>|<!ELEMENT\s+\S+\s+EMPTY>|<!ATTLIST\s+[^\s<>]+(?:\s+[^\s<>]+\s+CDATA\s+#IMPLIED)*\s*>|<!-- Flat XML cannot name [^<>]*-->/g

function isOurs(text: string): boolean {
  const head = text.slice(0, 1000)
  if (/^\s*(?:\/\/|\/?\*+) ?Written by `cucumber-db schema/m.test(head)) return true
  if (text.trimStart().startsWith('{')) return /"title":\s*"A cucumber-db dataset"/.test(text)
  return !text.replace(OUR_DECLARATION, '').trim()
}

/** Lets `schema` replace only a file that it wrote, or an empty one. */
export const SCHEMA_FILE_GUARD: FileGuard = {
  async beforeWriting(path) {
    const stats = await stat(path).catch(() => undefined)
    if (!stats?.isFile()) return
    if (stats.size <= LIMITS.documentBytes && isOurs(await readFile(path, 'utf8'))) return
    throw refusal('It was not written by this command. Choose another name, or pass --force to replace it.')
  },
}
