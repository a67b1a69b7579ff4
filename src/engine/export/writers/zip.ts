import { Readable } from 'node:stream'
import { ZipFile } from 'yazl'
import type { Content } from './model.js'

// Fixed, so that the same rows give the same file.
const STAMP = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true }

/** A zip archive whose entries are read one after another, no faster than the archive is consumed. */
export async function* zipOf(entries: { path: string; content: Content | string[] }[]): Content {
  const zip = new ZipFile()
  const archive = zip.outputStream as Readable
  let current: Readable | undefined
  zip.on('error', (error: Error) => archive.destroy(error))
  for (const { path, content } of entries) {
    zip.addReadStreamLazy(path, STAMP, (supply) => {
      if (archive.destroyed) return
      current = Readable.from(content, { objectMode: false }).on('error', (error) => archive.destroy(error))
      supply(null, current)
    })
  }
  zip.end()
  try {
    yield* archive
  } finally {
    // The caller may close its connection next, so the stream of rows must have ended first.
    const source = current
    if (source && !source.closed) await new Promise((resolve) => source.destroy().once('close', resolve))
  }
}
