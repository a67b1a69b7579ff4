import { expect, test } from 'vitest'
import { defaultOf } from '../../src/dialects/mysql/catalog-columns.js'

test.each([
  ['NULL', '', 'varchar', "'NULL'", false],
  ["it's", '', 'varchar', "'it''s'", false],
  ['0x61', '', 'varchar', "'0x61'", false],
  ['0x61', '', 'varbinary', "X'61'", false],
  ['0x', '', 'varbinary', "X''", false],
  ["b'1'", '', 'bit', "b'1'", false],
  [
    'CURRENT_TIMESTAMP(6)',
    'DEFAULT_GENERATED on update CURRENT_TIMESTAMP(6)',
    'datetime',
    'CURRENT_TIMESTAMP(6)',
    true,
  ],
  ["concat(_utf8mb4\\'a\\',uuid())", 'DEFAULT_GENERATED', 'text', "concat(_utf8mb4'a',uuid())", true],
])('reads the default that MySQL 8 reports as %s (%s) in a %s', (reported, extra, type, sql, volatile) => {
  expect(defaultOf(reported, extra, type, false)).toEqual({ sql, volatile })
})
