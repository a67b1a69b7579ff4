import { alterForNow } from './triggers.js'

// A publication may list only the root of its partitions.
const PUBLISHED = `
  SELECT coalesce(part.relid::oid, listed.oid)
  FROM pg_catalog.pg_publication JOIN pg_catalog.pg_publication_tables USING (pubname)
  JOIN pg_catalog.pg_namespace n ON nspname = schemaname
  JOIN pg_catalog.pg_class listed ON listed.relnamespace = n.oid AND listed.relname = tablename
  LEFT JOIN pg_partition_tree(listed.oid) part ON true WHERE pubdelete OR pubupdate`

/**
 * Lets the whole row stand for the key in each published table of ours that has none, so that subscribers still get
 * every delete. It takes all such tables, since a cascade or a trigger may reach any.
 */
export const replicaIdentity = alterForNow(
  'replica_identity',
  `SELECT format('ALTER TABLE ONLY %s REPLICA IDENTITY FULL', c.oid::regclass),
    format('ALTER TABLE ONLY %s REPLICA IDENTITY %s', c.oid::regclass, CASE relreplident WHEN 'd' THEN 'DEFAULT' ELSE 'NOTHING' END)
  FROM pg_catalog.pg_class c WHERE CASE WHEN c.oid IN (${PUBLISHED}) AND relkind = 'r' AND relreplident <> 'f'
    AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'USAGE')
    THEN pg_get_replica_identity_index(c.oid) IS NULL END`,
)
