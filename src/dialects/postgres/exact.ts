import type { AllowStoredValues } from '../exact.js'
import { literal } from './quote.js'
import { alterTables } from './triggers.js'

/** For each NOT VALID constraint on these tables or their domains that this role owns: SQL to drop it, and to add it again. */
const unvalidatedOn = (ids: readonly string[]): string => `
  WITH RECURSIVE roots AS (SELECT unnest(ARRAY[${ids.map(literal).join()}]::regclass[]) AS root),
  tables AS (SELECT root::oid AS id FROM roots UNION SELECT relid::oid FROM roots, pg_partition_tree(root)),
  types AS (
    SELECT atttypid AS id FROM pg_catalog.pg_attribute JOIN tables ON id = attrelid
    UNION SELECT unnest(ARRAY[typbasetype, typelem]) FROM pg_catalog.pg_type t JOIN types ON id = t.oid
  )
  SELECT format('ALTER %s %s DROP CONSTRAINT %I', kind, target, conname),
    format('ALTER %1$s %2$s ADD CONSTRAINT %3$I %4$s; COMMENT ON CONSTRAINT %3$I ON %5$s %2$s IS %6$L',
      kind, target, conname, pg_get_constraintdef(k.oid), nullif(kind, 'TABLE'), obj_description(k.oid, 'pg_constraint'))
  FROM pg_catalog.pg_constraint k, LATERAL (
    SELECT 'TABLE' AS kind, conrelid::regclass::text AS target, relowner AS owner
    FROM pg_catalog.pg_class c JOIN tables ON id = c.oid WHERE c.oid = conrelid
    UNION ALL
    SELECT 'DOMAIN', contypid::regtype::text, typowner FROM pg_catalog.pg_type t JOIN types ON id = t.oid WHERE t.oid = contypid
  ) AS found
  WHERE NOT convalidated AND conislocal AND conparentid = 0 AND pg_has_role(owner, 'USAGE')`

/** Rows may be older than a constraint that was added NOT VALID. Other sessions never see it gone. */
export const allowStoredValues: AllowStoredValues = async (runner, tables) => {
  // An XML column holds fragments too, whatever the database lets new values be.
  await runner.query('SET LOCAL xmloption = content')
  const { rows } = await runner.query(
    unvalidatedOn(tables.flatMap(({ id, ancestors = [] }) => [id, ...ancestors])),
  )
  if (!rows.length) return undefined
  await runner.query(alterTables(rows.map(([drop]) => drop!)))
  return alterTables(rows.map(([, add]) => add!))
}
