import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../../src/index.js'
import { databases } from '../../support/servers.js'
import { useTarget } from '../../support/targets.js'

const TABLES = 'create table lease (id int primary key, subnet int); create table tally (subnet int not null)'
const TALLYING = {
  postgres: `create function tally_up() returns trigger language plpgsql as $$ begin insert into tally values (new.subnet); return new; end $$;
    create trigger tally_up after insert on lease for each row execute function tally_up()`,
  mysql: 'create trigger tally_up after insert on lease for each row insert into tally values (new.subnet)',
  sqlite: 'create trigger tally_up after insert on lease begin insert into tally values (new.subnet); end',
}

describe.each(databases)('a trigger that fails on $name', (target) => {
  const fresh = useTarget(target)

  test('is named although both tables have the column, and "triggers" is advised only where it helps', async () => {
    const { url } = await fresh(`${TABLES}; ${TALLYING[target.dialect]}`)
    const refusal = async (options) => {
      const db = await connect({ url, backup: false, ...options })
      onTestFinished(() => db.close())
      return db.seed({ lease: [{ id: 1 }] }).then(
        () => undefined,
        ({ message }) => message,
      )
    }
    const message = await refusal({})
    expect(message).toContain(
      'The trigger "tally_up" on table "lease" failed for this row, as table "tally" refused',
    )
    const doesHelp = (await refusal({ triggers: false })) === undefined
    expect(message.includes('set the option "triggers" to false')).toBe(doesHelp)
  })
})
