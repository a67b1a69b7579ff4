import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { DatasetLoader } from '../../src/dataset/loader.js'
import { CucumberDbError } from '../../src/errors.js'

/** A datasets folder of these files, removed after the test. */
export function folderOf(files, settings = {}) {
  const root = mkdtempSync(join(tmpdir(), 'cucumber-db-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  const folder = join(root, 'datasets')
  mkdirSync(folder)
  const write = (name, content) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  for (const [name, content] of Object.entries(files)) write(name, content)
  const loader = new DatasetLoader({ datasets: [folder], formats: {}, ...settings })
  const shown = relative(process.cwd(), folder).replaceAll('\\', '/')

  /** The code and message of the error that the work must end in, with the folder's path left out. */
  const failure = async (work) => {
    const error = await (async () => work())().catch((thrown) => thrown)
    expect(error).toBeInstanceOf(CucumberDbError)
    return `${error.code} ${error.message.replaceAll(`${shown}/`, '').replaceAll(shown, 'datasets')}`
  }
  return { loader, folder, shown, write, failure }
}

/** Each table as its name, its columns and then its rows. */
export function plain(dataset) {
  return dataset.map(({ name, columns, rows }) => [name, columns, ...rows.map(({ cells }) => cells)])
}

export function load(name, content, others = {}) {
  return folderOf({ [name]: content, ...others }).loader.load(name)
}

export async function read(name, content, others = {}) {
  return plain(await load(name, content, others))
}

export function refusal(name, content, others = {}) {
  const { loader, failure } = folderOf({ [name]: content, ...others })
  return failure(() => loader.load(name))
}

export const typed = (text) => ({ kind: 'typed', text })
