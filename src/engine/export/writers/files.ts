import { randomBytes } from 'node:crypto'
import { mkdir, open, realpath, rename, rm, rmdir, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { quote } from '../../../words.js'
import { type Content, refusal } from './model.js'

export interface PlannedFile {
  path: string
  content: Content | string[]
}

/** Throws to stop files from being replaced. */
export interface FileGuard {
  beforeWriting(path: string): Promise<void>
  /** Called once all the new files are complete. */
  beforeReplacing?(): void
}

async function save(
  temporary: string,
  content: PlannedFile['content'],
  mode: number | undefined,
): Promise<void> {
  const file = await open(temporary, 'wx', mode)
  try {
    for await (const piece of content) await file.appendFile(piece)
    await file.sync()
  } finally {
    await file.close()
  }
}

/** Makes a folder, and lists those that it had to make, innermost first. */
async function makeFolder(folder: string): Promise<string[]> {
  const isThere = await stat(folder).then(Boolean, () => false)
  if (isThere || folder === dirname(folder)) return []
  const outer = await makeFolder(dirname(folder))
  await mkdir(folder, { recursive: true })
  return [folder, ...outer]
}

/** Writes each file beside its target, and moves none into place until all are complete. */
export async function writeFiles(files: readonly PlannedFile[], guard?: FileGuard): Promise<void> {
  const moves: [temporary: string, target: string][] = []
  const madeFolders: string[] = []
  for (const { path } of files) await guard?.beforeWriting(path)
  try {
    for (const { path, content } of files) {
      // A link stays a link, and a private file stays private.
      const target = await realpath(path).catch(() => resolve(path))
      const existing = await stat(target).catch(() => undefined)
      if (existing && !existing.isFile()) throw refusal(`${quote(path)} is not a file. Choose another name.`)
      madeFolders.unshift(...(await makeFolder(dirname(target))))
      const temporary = join(dirname(target), `.export-${randomBytes(6).toString('hex')}.tmp`)
      moves.push([temporary, target])
      await save(temporary, content, existing?.mode)
    }
    guard?.beforeReplacing?.()
    for (const [temporary, target] of moves) await rename(temporary, target)
  } catch (error) {
    await Promise.allSettled(moves.map(([temporary]) => rm(temporary)))
    for (const folder of madeFolders) await rmdir(folder).catch(() => {})
    throw error
  }
}
