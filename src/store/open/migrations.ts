import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { decodeText } from '../../dataset/decode.js'
import { CucumberDbError, messageOf } from '../../errors.js'

export interface Migration {
  file: string
  text: string
}

/** down.sql, 1_car.down.sql, 001.undo.car.sql, Flyway's U1__car.sql, and folders of such files. */
const UNDOES = /(?:^|\.)(?:down|undo|rollback|revert)(?:\.|$)|[_-](?:down|undo|rollback)\.sql$|^U\d[\d._]*__/i
/** The comment that opens a section for dbmate, goose, sql-migrate or node-pg-migrate. */
const SECTION = /^\s*--\s*(?:(?:migrate:|\+goose\s+|\+migrate\s+)(up|down)\b|(up|down) migration\s*$)/i
const FLYWAY_VERSION = /^V(\d+(?:[._]\d+)*)__/
const DEEPEST_FOLDER = 8

/** The scripts that build a schema, in the order to run them. `path` is an SQL file or a folder of them. */
export function readMigrations(path: string, encoding?: string): Migration[] {
  let migrations: Migration[]
  try {
    const files = statSync(path).isDirectory() ? listScripts(path, 0) : [path]
    migrations = files.map((file) => ({
      file,
      text: upSections(decodeText(readFileSync(file), file, encoding)),
    }))
  } catch (error) {
    if (error instanceof CucumberDbError) throw error
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT'
    throw invalid(path, isMissing ? 'which does not exist' : `which cannot be read (${messageOf(error)})`)
  }
  if (!migrations.some(({ text }) => text.trim())) throw invalid(path, 'which holds no SQL to run')
  return migrations
}

function invalid(path: string, problem: string): CucumberDbError {
  return new CucumberDbError(
    'CONFIG_INVALID',
    `The option "migrate" names "${path}", ${problem}. Point it at an SQL file or a folder of .sql files.`,
  )
}

function listScripts(folder: string, depth: number): string[] {
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules' && !UNDOES.test(name))
    .sort(inRunningOrder)
    .flatMap((name) => {
      const path = join(folder, name)
      if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return /\.sql$/i.test(name) ? [path] : []
      return depth < DEEPEST_FOLDER ? listScripts(path, depth + 1) : []
    })
}

function inRunningOrder(a: string, b: string): number {
  const [first, second] = [sortKey(a), sortKey(b)]
  return first === second ? (a < b ? -1 : 1) : first < second ? -1 : 1
}

/** Numbers sort by value, V1 before V1.1, and Flyway's repeatable scripts last. No locale is involved. */
function sortKey(name: string): string {
  const key = name
    .replace(FLYWAY_VERSION, (_, version: string) => `V${version.replaceAll('_', '.')} `)
    .replace(/\.sql$/i, '')
    .replace(/\d+/g, (digits) => digits.padStart(30, '0'))
  return `${name.startsWith('R__') ? 1 : 0}${key.toLowerCase()}`
}

/** Down sections become blank lines, so that errors still point at the right line. */
function upSections(text: string): string {
  let isDown = false
  return text
    .split('\n')
    .map((line) => {
      const section = SECTION.exec(line)
      if (section) isDown = (section[1] ?? section[2])?.toLowerCase() === 'down'
      return isDown ? '' : line
    })
    .join('\n')
}
