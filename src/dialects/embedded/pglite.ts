import type { Extension, Extensions, PGlite } from '@electric-sql/pglite'

/** What migrations create. The rest of contrib is for administrators, and each one slows the start. */
const EXTENSIONS =
  `bloom btree_gin btree_gist citext cube dict_int earthdistance fuzzystrmatch hstore intarray isn
  lo ltree moddatetime pg_trgm pgcrypto seg tablefunc tsm_system_rows tsm_system_time unaccent
  uuid_ossp`.split(/\s+/)

// Low enough that PostgreSQL reports runaway recursion before JavaScript's stack overflows, which is fatal.
const STACK_DEPTH = 'max_stack_depth=200kB'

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
  const [{ PGlite }, contrib] = await Promise.all([import('@electric-sql/pglite'), loadExtensions()])
  return PGlite.create({
    extensions: { ...contrib, withoutTimers },
    startParams: [...PGlite.defaultStartParams, '-c', STACK_DEPTH],
    loadDataDir: archive && new Blob([archive]),
  })
}

async function loadExtensions(): Promise<Extensions> {
  const modules = await Promise.all(
    EXTENSIONS.map((name): Promise<Extensions> => import(`@electric-sql/pglite/contrib/${name}`)),
  )
  return Object.assign({}, ...modules)
}
