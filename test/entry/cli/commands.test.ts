import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { makeProject, ROOT, start } from '../../support/project.js'
import { runOnce, databases } from '../../support/servers.js'
import { useTarget } from '../../support/targets.js'

const SHOP = `create table owner (id $id, name varchar(20));
  create table car (id $id, model varchar(20), owner_id int, foreign key (owner_id) references owner (id));
  create table colour (name varchar(9)); create table knex_migrations (id int);
  insert into colour values ('red'); insert into owner values (1, 'Ada'), (2, 'Bob');
  insert into car values (1, 'Fiat', 1), (2, 'Opel', 2)`
// No database can be opened by this, so a command that used it would fail.
const NOWHERE = 'postgres://['

test('help, version and mistakes in the command line', async () => {
  const { command, read } = makeProject()
  const help = await command(['export', '--help'])
  expect(help).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(/--follow[^]*--url[^]*Examples:/),
  })
  const { version } = JSON.parse(read('node_modules/cucumber-db/package.json'))
  expect(await command(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` })
  for (const [args, message] of [
    [[], 'Usage:'],
    [['sed'], 'Did you mean seed'],
    [['seed'], "missing required argument 'datasets'"],
    [['clean', 'car'], 'too many arguments'],
    [['clean', '--uri=postgres://ada:hunter2@localhost/x'], 'ada:***@'],
    [['clean', '--url', ''], '--url: The option "url" must be'],
    [['clean', '--connection', 'audit'], 'no database "audit"'],
    [['clean', '--config', 'none.json'], 'no such config file'],
    [['export', 'package.json'], 'would be replaced'],
    [['serve'], 'needs a secret'],
  ]) {
    const result = await command(args)
    expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) })
    expect(result.stderr).not.toMatch(/hunter2|\n +at /)
  }
})

describe.each(databases)('on $name', (target) => {
  const fresh = useTarget(target)

  test('seed, verify and clean, with --url beating the environment and the config', async () => {
    const { url, sql } = await fresh(SHOP)
    const project = makeProject({
      'cucumber-db.config.json': { url: NOWHERE, keep: 'colour' },
      'datasets/cars.yml': 'car:\n  - { id: 7, model: Audi }',
      'other/renamed.json': { car: [{ id: 7, model: 'Seat' }] },
    })
    const run = (...args) => project.command([...args, '--url', url], { CUCUMBER_DB_URL: NOWHERE })

    const rehearsal = await run('clean', '--dry-run')
    expect(rehearsal.stdout).toMatch(/owner +2 rows\n +car +2 rows\nWould keep:/)
    expect(rehearsal.stdout).toMatch(/colour +named by the option "keep"/)
    expect(rehearsal.stdout).toMatch(/knex_migrations +a tool's own records/)
    expect(await run('seed', 'cars', 'missing')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no dataset "missing"'),
    })
    expect(await sql('select count(*) from car')).toEqual([['2']])

    expect(await run('seed', 'cars')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('ROWS_SAVED'),
    })
    expect(await sql('select model, (select count(*) from owner) from car')).toEqual([['Audi', '0']])
    await sql("insert into owner values (5, 'Eve')")
    expect((await run('seed', 'other/renamed.json', '--operation', 'UPDATE')).code).toBe(0)
    expect(await sql('select model, (select count(*) from owner) from car')).toEqual([['Seat', '1']])

    expect(await run('verify', 'cars.yml')).toMatchObject({
      code: 1,
      stderr: '',
      stdout: expect.stringContaining('»Seat«'),
    })
    expect((await run('verify', 'cars.yml', '--ignore', 'model')).code).toBe(0)
    expect((await run('verify', 'other/renamed.json', '--mode', 'strict')).code).toBe(1)

    expect((await run('clean')).code).toBe(0)
    expect(await sql('select count(*), (select count(*) from colour) from car')).toEqual([['0', '1']])
  })

  test('export and schema, on a named connection', async () => {
    const { url, sql } = await fresh(SHOP)
    const project = makeProject({ 'db/options.json': { url: NOWHERE, connections: { shop: { url } } } })
    const run = (...args) => project.command(['--config', 'db/options.json', '--connection', 'shop', ...args])
    expect(
      await run('export', 'out/fiat.xlsx', '--tables', 'car', '--where', "model = 'Fiat'", '--follow'),
    ).toMatchObject({
      code: 0,
      stdout: 'Exported 2 rows of 2 tables to "out/fiat.xlsx".\n',
      stderr: '',
    })
    await run(
      'export',
      'two.json',
      '--where',
      'car: id = 2',
      '--query',
      'people=select name from owner where id = 2',
    )
    expect(JSON.parse(project.read('two.json'))).toEqual({
      car: [{ id: 2, model: 'Opel', owner_id: 2 }],
      people: [{ name: 'Bob' }],
    })
    expect((await run('seed', 'out/fiat.xlsx')).code).toBe(0)
    expect(await sql('select model, name from owner left join car on owner.id = owner_id')).toEqual([
      ['Fiat', 'Ada'],
    ])

    expect(JSON.parse((await run('schema')).stdout).properties).toHaveProperty('car')
    await run('schema', 'out/dataset.dtd')
    expect(project.read('out/dataset.dtd')).toContain('<!ELEMENT car EMPTY>')
  })

  test('where the guard refuses, only commands that read go ahead, and they migrate nothing', async () => {
    const { url, drop, password } = await target.createDatabase({ suffix: 'live' })
    onTestFinished(drop)
    const { command } = makeProject({
      'cucumber-db.config.json': { url, migrate: 'schema.sql' },
      'schema.sql': 'create table other (id int)',
    })
    expect((await command(['clean', '--dry-run'])).stdout).toContain('has no table to empty')
    await runOnce(url, 'create table car (id int)', 'insert into car values (1)')
    expect((await command(['export', 'all.yml'])).code).toBe(0)
    expect((await command(['verify', 'all.yml', '--mode', 'strict'])).code).toBe(0)
    for (const args of [['clean'], ['seed', 'all.yml']]) {
      const { code, stderr } = await command(args)
      expect([code, stderr.includes('GUARD_REFUSED'), stderr.includes(password)]).toEqual([2, true, false])
    }
    expect(await runOnce(url, 'select id from car')).toEqual([['1']])
  })

  test('serve answers the other commands on loopback, and ends on a signal', async () => {
    const { url, sql } = await fresh(SHOP)
    const project = makeProject({
      'cucumber-db.config.json': { token: 'open-sesame', keep: 'colour', now: '2024-01-31' },
    })
    const args = [join(ROOT, 'dist/bin/cucumber-db.js'), 'serve', '--url', url, '--port', '0']
    const server = start(process.execPath, args, { cwd: project.folder })
    await vi.waitFor(() => expect(server.output.stdout, server.output.stderr).toContain('\n'), {
      timeout: 60_000,
    })
    const [address, port] = /http:\/\/127\.0\.0\.1:(\d+)/.exec(server.output.stdout)
    const run = (...more) => project.command([...more, '--url', address])

    expect((await run('export', 'all.yml')).stdout).toContain('4 rows of 2 tables')
    expect((await run('export', 'some.yml', '--where', 'car: id = 1')).stderr).toContain('allowSql')
    expect((await run('export', 'some.yml', '--tables', 'car', '--follow')).stderr).toContain(
      'needs a direct connection',
    )
    await sql('delete from car')
    expect((await run('seed', 'all.yml')).code).toBe(0)
    expect(await sql('select model from car order by id')).toEqual([['Fiat'], ['Opel']])
    expect((await project.command(['serve', '--url', url, '--port', port])).stderr).toContain('Cannot listen')

    server.child.kill('SIGTERM')
    expect(await server.done).toMatchObject({ code: 0, stderr: expect.not.stringContaining('error') })
  })
})
