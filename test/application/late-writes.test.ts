import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { LateWrites } from '../../src/store/cache/late-writes.js'
import { Contention } from '../../src/store/reset/contention.js'
import { Transaction } from '../../src/store/session/transaction.js'
import { lines, trigger } from '../store/write/support.js'
import { allServers } from '../support/servers.js'
import { leaveOutOfQuickRun, skipUnlessItApplies } from '../support/skips.js'
import { useTarget } from '../support/targets.js'
import { startPoller, writeAt } from './poller.js'

const DATASET = { car: [{ model: 'Fiat' }, { model: 'Saab' }] }

describe.each(allServers)('on $name', (server) => {
  const fresh = useTarget(server)
  const schema = `create table car (id $id, model varchar(20)); create table audit (id $id, body varchar(20));
    create table beat (id $id, body varchar(20));
    ${trigger(server.dialect, 'audited', 'after insert on car', 'insert into audit (body) values (new.model)')}`

  test.each([
    ['another table', ["insert into beat (body) values ('late')"]],
    ["the trigger's table", ["insert into audit (body) values ('late')"]],
    [
      'only ids',
      [
        'begin',
        "insert into beat (body) values ('late')",
        "insert into audit (body) values ('late')",
        'rollback',
      ],
    ],
  ])(
    'a poller that writes %s during the first load leaves nothing in the snapshot',
    async (_, statements) => {
      leaveOutOfQuickRun()
      const { db: first, open, sql, url } = await fresh(schema, { reuse: 'snapshot', backup: false })
      await first.close()
      for (let run = 0; run < 4; run++) {
        const db = await open()
        const poller = await startPoller(url, statements, run)
        await db.seed(DATASET)
        expect((await poller.stop()).errors).toEqual([])
        for (let scenario = 0; scenario < 2; scenario++) {
          await db.seed(DATASET)
          await sql("insert into beat (body) values ('next'); insert into audit (body) values ('next')")
          expect(await lines(sql('select id, body from beat'))).toEqual(['1 next'])
          expect(await lines(sql('select id, body from audit order by id'))).toEqual([
            '1 Fiat',
            '2 Saab',
            '3 next',
          ])
        }
        await db.close()
      }
    },
  )

  test.each([
    [
      'while ids are set back',
      'before',
      Transaction,
      'beginByLocking',
      "insert into beat values (-1, 'late')",
    ],
    [
      'while the triggers run',
      'before',
      LateWrites,
      'checkCounters',
      "insert into beat (body) values ('late')",
    ],
    [
      'after ids were checked',
      'after',
      LateWrites,
      'checkCounters',
      "insert into beat (body) values ('late')",
    ],
  ])(
    'a write that comes %s leaves no row or id in the snapshot',
    async (_, moment, { prototype }, method, statement) => {
      skipUnlessItApplies(server.dialect === 'mysql', 'ids that need a commit')
      const { db, sql, url } = await fresh(schema, { reuse: 'snapshot', backup: false })
      await sql("insert into audit (body) values ('old')")
      const late = await writeAt(moment, prototype, method, url, statement)
      // It would roll the first try back, and so hide what that try recorded.
      const pass = vi.spyOn(Contention.prototype, 'letWaitingInsertsPass').mockResolvedValue()
      onTestFinished(() => pass.mockRestore())
      await db.seed(DATASET)
      await late.done()
      await db.seed(DATASET)
      await sql("insert into beat (body) values ('next')")
      expect(await lines(sql('select id, body from beat'))).toEqual(['1 next'])
    },
  )

  test('a poller on another table does not keep the snapshot from being taken', async () => {
    leaveOutOfQuickRun()
    const counted = trigger(
      server.dialect,
      'counted',
      'after insert on car',
      'insert into stamp values (current_timestamp(6))',
    )
    const { db, sql, url } = await fresh(`${schema}; create table stamp (at $timestamp); ${counted}`, {
      reuse: 'snapshot',
      backup: false,
    })
    const poller = await startPoller(url, ["insert into beat (body) values ('late')"])
    await db.seed(DATASET)
    await poller.stop()
    const stamps = await sql('select at from stamp order by at')
    await db.seed(DATASET)
    expect(await sql('select at from stamp order by at')).toEqual(stamps)
    expect(await sql('select id from beat')).toEqual([])
  })
})
