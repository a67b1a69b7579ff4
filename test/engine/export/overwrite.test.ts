import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { command } from '../../store/backup/support.js'
import { databases } from '../../support/servers.js'
import { failure, useTarget } from '../../support/targets.js'
import { makeFolder } from './folder.js'

const SCHEMA = `create table car (id int primary key, model varchar(20)); create table owner (name varchar(20));
  insert into car values (1, 'Fiat'); insert into owner values ('Ada')`

describe.each(databases.slice(0, 1))('replacing files, on $name', (target) => {
  const fresh = useTarget(target)

  test('export refuses a file that is not a dataset, unless forced', async () => {
    const { db } = await fresh(SCHEMA)
    const files = {
      'package.json': '{ "name": "shop", "version": "1.0.0" }',
      'tsconfig.json': '{ "files": [], "references": [{ "path": "a" }] }',
      'cucumber-db.config.json': '{ "keep": ["car"] }',
      'compose.yml': 'services:\n  car:\n    ports:\n      - 1\n',
      'openapi.yml': 'openapi: 3.0.0\ncar:\n  - name: a\n',
      'settings.json': '{ "a": 1 }',
      'pom.xml': '<project><car/></project>',
      'budget.csv': 'name,january\nrent,1\n',
      'notes.md': '# Notes\n',
    }
    const { at, read, folder } = makeFolder(files)
    for (const [name, text] of Object.entries(files)) {
      const options = { tables: 'car', format: name === 'notes.md' ? 'yaml' : undefined }
      const error = await failure(db.export(at(name), options))
      expect(error).toMatchObject({
        code: 'EXPORT_FAILED',
        message: expect.stringMatching(/not a dataset.*--force/),
      })
      expect(read(name)).toBe(text)
      await db.export(at(name), { ...options, force: true })
      expect(read(name)).toContain('Fiat')
    }
    expect(readdirSync(folder)).toHaveLength(Object.keys(files).length)
  })

  test('export replaces its own files, but not their rows with none', async () => {
    const { db } = await fresh(SCHEMA)
    const { at } = makeFolder()
    const none = { tables: 'car', where: 'id < 0' }
    for (const [name, format] of [
      ['a.yml'],
      ['a.json'],
      ['a.xml'],
      ['b.xml', 'full-xml'],
      ['a.csv'],
      ['a.tsv'],
      ['a.xlsx'],
      ['a.txt', 'yaml'],
      ['a.dat', 'json'],
      ['b.dat', 'xlsx'],
    ]) {
      await db.export(at(name), { tables: 'owner', format })
      await db.export(at(name), { tables: 'car', format })
      const before = readFileSync(at(name))
      expect((await failure(db.export(at(name), { ...none, format }))).message, name).toContain(
        'no rows to export',
      )
      expect(readFileSync(at(name))).toEqual(before)
      await db.export(at(name), { ...none, format, force: true })
      if (!/txt|dat/.test(name)) await db.export(at(name), { ...none, format })
      await db.export(at(name), { tables: 'owner', format })
    }
  })

  test('a dataset that is broken, or too large to parse, is still replaced', async () => {
    const { db } = await fresh(SCHEMA)
    const files = {
      'broken.yml': '# Cars\ncar:\n  - { id: 1\n  - id: 2\n',
      'broken.json': '{\n  "$schema": "a.json",\n  "car": [\n    { "id": 1 },\n',
      'large.yml': `owner:\n${'  - name: Ada\n'.repeat(80_000)}`,
    }
    const { at, read } = makeFolder(files)
    for (const name of Object.keys(files)) {
      await db.export(at(name))
      expect(read(name)).toContain('Fiat')
    }
  })

  test("a folder's rows and a range's are not replaced with none either", async () => {
    const { db, sql } = await fresh(SCHEMA)
    const { at, read } = makeFolder({ 'range.yml': '$ranges:\n  car: { fileName: car.csv }\n' })
    for (const name of ['all', 'range.yml']) await db.export(at(name))
    await sql('delete from car; delete from owner')
    for (const name of ['all', 'range.yml'])
      expect((await failure(db.export(at(name)))).message).toContain('no rows')
    expect([read('all/car.csv'), read('car.csv')]).toEqual(['id,model\n1,Fiat\n', 'id,model\n1,Fiat\n'])
    await db.export(at('range.yml'), { force: true })
    expect([read('car.csv'), read('range.yml')]).toEqual(['id,model\n', expect.stringContaining('$ranges')])
  })

  test('schema replaces only its own files, unless forced', async () => {
    const { url } = await fresh(SCHEMA)
    const files = {
      'schema.ts': "export const cars = pgTable('car', {})\n",
      'package.json': '{}',
      'own.dtd': '<!ELEMENT dataset (car*)>\n<!ELEMENT car EMPTY>\n<!ATTLIST car id CDATA #REQUIRED>\n',
    }
    const { at, read } = makeFolder(files)
    for (const [name, text] of Object.entries(files)) {
      const schema = (...more) => command('schema', at(name), '--url', url, ...more)
      expect(await schema()).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') })
      expect(read(name)).toBe(text)
      expect([(await schema('--force')).code, (await schema()).code]).toEqual([0, 0])
      expect(read(name)).toContain('model')
    }
  })
})
