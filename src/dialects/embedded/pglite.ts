import type { Extension, Extensions, PGlite } from '@electric-sql/pglite'
import { clearInterval, setInterval } from '../../timers.js'
import { DATABASE } from './handshake.js'
import { loadVector } from './vector.js'

/** What migrations create. The rest of contrib is for administrators, and each one slows the start. */
const EXTENSIONS =
  `bloom btree_gin btree_gist citext cube dict_int earthdistance fuzzystrmatch hstore intarray isn
  lo ltree moddatetime pg_trgm pgcrypto seg tablefunc tsm_system_rows tsm_system_time unaccent
  uuid_ossp`.split(/\s+/)

// Low enough that PostgreSQL reports runaway recursion before JavaScript's stack overflows, which is fatal.
const STACK_DEPTH = 'max_stack_depth=200kB'
/** The files are in memory already, and clearing the default 128 MB slows every start. */
const SMALL_CACHE = 'shared_buffers=16MB'
/** The log is in every archive, and 16 MB by default. */
const SMALL_LOG = '--wal-segsize=1'

/** PostgreSQL's timers would keep the process alive. They cannot interrupt a statement here anyway. */
const withoutTimers: Extension = {
  name: 'without-timers',
  setup: async (_pglite, options) => ({
    emscriptenOpts: {
      ...options,
      instantiateWasm: (imports: { env: Record<string, unknown> }, done: unknown): unknown => {
        imports.env._setitimer_js = () => 0
        return options.instantiateWasm(imports, done)
      },
    },
  }),
}

/** Starts PGlite in memory, from a data directory's archive if there is one. */
export async function startPglite(archive?: Uint8Array): Promise<PGlite> {
  // With nothing else to wait for, Node would first finish all background compiling of the WebAssembly.
  const keepTurning = setInterval(() => {}, 1000)
  return start(archive).finally(() => clearInterval(keepTurning))
}

async function start(archive: Uint8Array | undefined): Promise<PGlite> {
  const [{ PGlite }, contrib] = await Promise.all([import('@electric-sql/pglite'), loadExtensions()])
  const pglite = await PGlite.create({
    extensions: { ...contrib, withoutTimers },
    startParams: [...PGlite.defaultStartParams, '-c', STACK_DEPTH, '-c', SMALL_CACHE],
    ...(archive
      ? { loadDataDir: new Blob([archive]), database: DATABASE }
      : { initDbStartParams: [SMALL_LOG] }),
  })
  if (!archive) await furnish(pglite)
  return pglite
}

/** Gives a new database its name, and drops the templates, which are a third of every archive. */
async function furnish(pglite: PGlite): Promise<void> {
  // ALTER DATABASE refuses to rename the current database, and there is no other to connect to.
  await pglite.query('UPDATE pg_database SET datname = $1 WHERE datname = current_database()', [DATABASE])
  await pglite.exec('UPDATE pg_database SET datistemplate = false')
  for (const name of ['template0', 'template1']) await pglite.exec(`DROP DATABASE ${name}`)
}

async function loadExtensions(): Promise<Extensions> {
  const modules = await Promise.all(
    EXTENSIONS.map((name): Promise<Extensions> => import(`@electric-sql/pglite/contrib/${name}`)),
  )
  return Object.assign({}, ...modules, loadVector())
}
