import assert from 'node:assert/strict'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { runNode } from './measure.js'
import { PACKAGE } from './product.js'
import { newFolder } from './workload.js'

const MODULES = fileURLToPath(new URL('../node_modules', import.meta.url))

/** A user's project with these files. Gives its folder. */
export function project(files: Record<string, string>): string {
  const folder = newFolder()
  for (const [name, text] of Object.entries({
    'package.json': '{"type":"module"}',
    'node_modules/.keep': '',
    ...files,
  })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  symlinkSync(PACKAGE, join(folder, 'node_modules/cucumber-db'), 'junction')
  for (const name of ['@cucumber', 'pg', 'mysql2', 'libsql', 'kysely'])
    symlinkSync(join(MODULES, name), join(folder, 'node_modules', name), 'junction')
  return folder
}

export function feature(head: string, steps: string | ((at: number) => string), scenarios: number): string {
  const scenario = (at: number): string =>
    `Scenario: ${at}\n${typeof steps === 'string' ? steps : steps(at)}\n`
  return `${head}\n${Array.from({ length: scenarios }, (_, at) => scenario(at)).join('')}`
}

/** Runs the project's scenarios, which must all pass. Gives what it printed. */
export async function cucumber(folder: string, scenarios: number): Promise<string> {
  const command = join(MODULES, '@cucumber/cucumber/bin/cucumber.js')
  const output = await runNode([command, '--format', 'summary'], folder)
  assert.match(output, new RegExp(`${scenarios} scenarios? \\(${scenarios} passed\\)`))
  return output
}
