import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A folder for the current test. */
export function makeFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'export-')))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const at = (name) => join(folder, name)
  for (const [name, text] of Object.entries(files)) writeFileSync(at(name), text)
  return {
    folder,
    at,
    read: (name) => readFileSync(at(name), 'utf8'),
    write: (name, text) => writeFileSync(at(name), text),
  }
}
