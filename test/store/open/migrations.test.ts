import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { readMigrations } from '../../../src/store/open/migrations.js'

function folderOf(names, text = 'SELECT 1') {
  const folder = mkdtempSync(join(tmpdir(), 'migrations-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}

test.each([
  [['V1__a.sql', 'V1_1__b.sql', 'V1.2__c.sql', 'V2__d.sql', 'V10__e.sql', 'R__views.sql'], ['U2__d.sql']],
  [
    ['2023_init/migration.sql', '2024_car/migration.sql'],
    ['migration_lock.toml', '2024_car/down.sql'],
  ],
  [
    ['1_a.up.sql', '2_countdown.sql', '3_scale_down.up.sql', '10.do.b.sql'],
    ['1_a.down.sql', '10.undo.b.sql'],
  ],
])('runs %j in order', (run, skipped) => {
  const folder = folderOf([...run, ...skipped])
  expect(readMigrations(folder).map(({ file }) => relative(folder, file))).toEqual(run)
})

test.each([
  ['-- migrate:up', '-- migrate:down'],
  ['-- +goose Up', '-- +goose Down'],
  ['-- Up Migration', '-- Down Migration'],
])('leaves out what follows the opposite of %s, and keeps line numbers', (up, down) => {
  const folder = folderOf(['a.sql'], `${down}\nDROP TABLE a;\n${up}\nSELECT 1;\n${down}\nDROP TABLE b;`)
  expect(readMigrations(join(folder, 'a.sql'))[0].text).toBe(`\n\n${up}\nSELECT 1;\n\n`)
})

test('a missing or empty path is an error in the configuration', () => {
  const folder = folderOf(['notes.txt'])
  for (const path of [folder, join(folder, 'missing')]) {
    expect(() => readMigrations(path)).toThrow(expect.objectContaining({ code: 'CONFIG_INVALID' }))
  }
})
