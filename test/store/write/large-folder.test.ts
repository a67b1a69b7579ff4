import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { databases } from '../../support/servers.js'
import { useTarget } from '../../support/targets.js'
import { lines, refusal } from './support.js'

const ROWS = 2000
const csv = (header, row) => [header, ...Array.from({ length: ROWS }, (_, at) => row(at + 1))].join('\n')

describe.each(databases)('a large folder on $name', (target) => {
  const fresh = useTarget(target)

  test('loads, and a fault in any file loses nothing', async () => {
    const datasets = mkdtempSync(join(tmpdir(), 'cucumber-db-'))
    onTestFinished(() => rmSync(datasets, { recursive: true }))
    const write = (folder, files) => {
      mkdirSync(join(datasets, folder))
      const all = {
        a: csv('id,b', (id) => `${id},${id}`),
        b: csv('id', String),
        c: 'b\n[ref:id=7]',
        ...files,
      }
      for (const [name, text] of Object.entries(all))
        writeFileSync(join(datasets, folder, `${name}.csv`), text)
      return folder
    }
    const { db, sql } = await fresh(
      `create table b (id $id); create table a (id $id, b int, foreign key (b) references b (id));
      create table c (id $id, b int, foreign key (b) references b (id)); insert into b values (9999)`,
      { datasets, backup: false },
    )
    for (const [folder, files, message] of [
      ['unreadable', { c: 'b\n"1' }, /^DATASET_MALFORMED .*c\.csv:2/],
      ['misfit', { c: 'b\nx' }, /^VALUE_INVALID .*c\.csv:2/],
      ['dangling', { a: csv('id,b', (id) => `${id},${id + 1}`) }, /^DANGLING_REFERENCE .*a\.csv:2001/],
    ]) {
      expect(await refusal(db.seed(write(folder, files)))).toMatch(message)
      expect(await lines(sql('select * from b'))).toEqual(['9999'])
    }

    const state = () =>
      lines(sql('select count(*), max(id), (select count(*) from b), (select max(b) from c) from a'))
    write('sound', {})
    for (let round = 0; round < 2; round++) {
      await db.seed('sound')
      await sql('insert into a (b) values (1)')
      expect(await state()).toEqual([`${ROWS + 1} ${ROWS + 1} ${ROWS} 7`])
    }

    // Rows for one table from two files are written together.
    await db.clean()
    await db.seed([write('merged', {}), { a: [{ b: 1 }] }])
    expect(await state()).toEqual([`${ROWS + 1} ${ROWS + 1} ${ROWS} 7`])
  })
})
