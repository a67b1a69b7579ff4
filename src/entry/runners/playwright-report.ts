import type { TestInfo } from '@playwright/test'
import { resolve } from 'node:path'
import type { Place } from '../../errors.js'
import { type Attach, isOurs, reportingTo, SVG } from '../../scenario/report.js'

/** Runs a step or hook, with its pictures going to Playwright's report and its failure shown at `place`. */
export async function reportingAt(
  { file, line }: Place,
  testInfo: TestInfo,
  work: (attach: Attach) => Promise<void>,
): Promise<void> {
  const pictures: [name: string, body: Buffer][] = []
  try {
    await reportingTo((name, body) => pictures.push([name, body]), work)
  } catch (error) {
    // Playwright prints the source around the first frame of the stack.
    if (isOurs(error)) error.stack += `\n    at ${resolve(file)}:${line ?? 1}:1`
    throw error
  } finally {
    for (const [name, body] of pictures) await testInfo.attach(name, { body, contentType: SVG })
  }
}
