import { CucumberDbError, type Place } from '../../errors.js'
import { append } from '../../collections.js'
import type { Warn } from '../../warnings.js'
import { quote, quoteAll, suggest } from '../../words.js'
import type { EntryWarning } from './keep-entries.js'
import { findKept, type KeepOptions, type KeptBecause } from './keep.js'
import type { Catalog, ForeignKey, Table } from './model.js'
import { anyCaseStyle, preferring, spellingsOf } from './names.js'
import { groupsInOrder } from './order.js'
import { holdsRows, viewsToRefresh } from './relations.js'
import { isToolName, SKIP_HISTORY } from './tool-tables.js'

export interface ManagedSchemaSettings extends KeepOptions {
  schemas?: readonly string[] | undefined
  warn?: Warn
}

export interface Reference {
  child: Table
  key: ForeignKey
}

/** Whether a walk goes on to `table`, which `key` leads to. A partition counts as its root. */
type FollowsKey = (table: Table, key: ForeignKey) => boolean

/** These tables hold none of the application's data. */
const NOT_WATCHED = new Set<KeptBecause | undefined>(['extension', 'tool', 'schemas'])

const knownSchemas = new WeakMap<Catalog, Map<string, ManagedSchema>>()

/** A catalog as one set of options sees it: which tables are ours to empty, their order, and their names. */
export class ManagedSchema {
  /** Emptied before a scenario. Parents first. */
  readonly managed: readonly Table[]
  /** The managed tables and those that the user keeps: all that hold the application's data. */
  readonly watched: readonly Table[]
  /** The materialized views that cleaning refreshes, each after those that it reads. */
  readonly managedViews: readonly Table[]
  /** Foreign and virtual tables that the application may write, and that we can neither clean nor watch. */
  readonly beyondReach: readonly Table[]
  private readonly kept: ReadonlyMap<Table, KeptBecause>
  private readonly warnings: readonly EntryWarning[]
  private readonly ids = new Map<string, Table>()
  private readonly spellings = new Map<string, Table[]>()
  private readonly references = new Map<string, Reference[]>()
  private readonly groupNumbers = new Map<Table, number>()

  static of(catalog: Catalog, { schemas, keep, manage, warn }: ManagedSchemaSettings): ManagedSchema {
    const known = knownSchemas.get(catalog) ?? new Map<string, ManagedSchema>()
    const key = JSON.stringify([schemas, keep, manage])
    const schema =
      known.get(key) ??
      new ManagedSchema(catalog, catalog.ownSchema === undefined ? schemas : undefined, { keep, manage })
    knownSchemas.set(catalog, known.set(key, schema))
    for (const { code, message } of schema.warnings) warn?.(code, message)
    return schema
  }

  private constructor(
    readonly catalog: Catalog,
    private readonly schemas: readonly string[] | undefined,
    options: KeepOptions,
  ) {
    const { tables } = catalog
    for (const table of tables) {
      this.ids.set(table.id, table)
      for (const spelling of spellingsOf(table)) append(this.spellings, spelling.toLowerCase(), table)
      for (const key of table.foreignKeys) append(this.references, key.parent, { child: table, key })
    }
    for (const [number, group] of groupsInOrder(tables).entries()) {
      for (const table of group) this.groupNumbers.set(table, number)
    }
    this.refuseUnknownSchemas()
    const { kept, warnings } = findKept(this.ids, (table) => this.isInSchemas(table), options)
    this.kept = kept
    this.warnings = warnings
    this.watched = this.inOrder(
      tables.filter((table) => holdsRows(table) && !NOT_WATCHED.has(kept.get(table))),
    ).flat()
    this.managed = this.watched.filter((table) => !kept.has(table))
    this.managedViews = viewsToRefresh(this.ids, (table) => kept.has(table))
    this.beyondReach = tables.filter(
      (table) =>
        table.kind === 'external' &&
        !table.root &&
        !table.unreadable &&
        !table.ownedByExtension &&
        this.isInSchemas(table),
    )
  }

  isManaged(table: Table): boolean {
    const root = this.rootOf(table)
    return holdsRows(root) && !this.kept.has(root)
  }

  /** Undefined for a table that is managed. `WHY_KEPT` has words for each reason. */
  keptBecause(table: Table): KeptBecause | undefined {
    return this.kept.get(this.rootOf(table))
  }

  isInSchemas(table: Table): boolean {
    if (this.catalog.ownSchema !== undefined) return table.schema === this.catalog.ownSchema
    return this.schemas?.includes(table.schema) ?? true
  }

  rootOf(table: Table): Table {
    return table.root ? this.byId(table.root) : table
  }

  byId(id: string): Table {
    const table = this.ids.get(id)
    if (!table) throw new CucumberDbError('UNKNOWN_TABLE', `There is no table ${id} any more.`)
    return table
  }

  /** Undefined where the parent lies beyond what we can see. */
  parentOf(key: ForeignKey): Table | undefined {
    return this.ids.get(key.parent)
  }

  referencesTo(table: Table): readonly Reference[] {
    return this.references.get(table.id) ?? []
  }

  /** These tables, and those that refer to them, directly or not, over the keys that `follows` accepts. */
  descendantsOf(tables: Iterable<Table>, follows: FollowsKey): Set<Table> {
    const found = new Set(tables)
    // Iterating a set also visits the members added on the way.
    for (const parent of found) {
      for (const { child, key } of this.referencesTo(parent))
        if (follows(this.rootOf(child), key)) found.add(this.rootOf(child))
    }
    return found
  }

  /** The same, but one of these tables is among them only if such a key leads to it. */
  childrenReached(tables: Iterable<Table>, follows: (key: ForeignKey) => boolean): Set<Table> {
    const reached = new Set<Table>()
    this.descendantsOf(tables, (child, key) => follows(key) && !!reached.add(child))
    return reached
  }

  /** These tables, and those that they refer to, directly or not, over the keys that `follows` accepts. */
  ancestorsOf(tables: Iterable<Table>, follows: FollowsKey): Set<Table> {
    const found = new Set(tables)
    for (const child of found) {
      for (const key of this.rootOf(child).foreignKeys) {
        const parent = this.parentOf(key)
        if (parent && follows(this.rootOf(parent), key)) found.add(this.rootOf(parent))
      }
    }
    return found
  }

  /** Parents first. Tables that refer to each other in a cycle share a group. */
  inOrder(tables: Iterable<Table>): Table[][] {
    const groups = new Map<number, Table[]>()
    for (const table of tables) append(groups, this.groupNumbers.get(this.rootOf(table))!, table)
    return [...groups].sort(([a], [b]) => a - b).map(([, group]) => group)
  }

  /** The tables that a user's name fits best: exactly, else ignoring case, else in any case style. */
  matching(name: string): Table[] {
    const wanted = anyCaseStyle(name)
    const fitting =
      this.spellings.get(name.toLowerCase()) ??
      this.spellings.get(name.trim().toLowerCase()) ??
      this.catalog.tables.filter((table) => spellingsOf(table).some((each) => anyCaseStyle(each) === wanted))
    const preferences: ((table: Table) => boolean)[] = [
      (table) => this.isInSchemas(table),
      (table) => !table.ownedByExtension,
      (table) => spellingsOf(table).includes(name),
    ]
    return preferences.reduce(preferring, fitting)
  }

  find(name: string, place?: Place): Table {
    const found = this.matching(name)
    if (found.length === 1) return found[0]!
    if (found.length) {
      const names = quoteAll(found.map((table) => spellingsOf(table)[1]!))
      throw new CucumberDbError(
        'AMBIGUOUS_NAME',
        `${quote(name)} fits several tables: ${names}. Write one of those.`,
        { place },
      )
    }
    const { tables, embedded, database } = this.catalog
    const nearest = suggest(
      name,
      tables.map(({ label }) => label),
    )
    const where = embedded
      ? ' No "url" is set, so this is the embedded database, which has only the tables that "migrate" makes.'
      : tables.length
        ? ''
        : ` The database ${quote(database)} has no tables: run your migrations, or set "migrate".`
    const sheet = place?.sheet === undefined ? '' : ' A sheet whose name starts with "." is not read.'
    const isYaml = /\.ya?ml$/i.test(place?.file ?? '')
    const template =
      isYaml && !nearest.includes('Did you mean') ? ` If it is a template, name it ${quote(`.${name}`)}.` : ''
    const history = isToolName(name) ? ` ${SKIP_HISTORY}` : ''
    throw new CucumberDbError(
      'UNKNOWN_TABLE',
      `There is no table ${quote(name)}.${nearest}${where}${sheet}${history || template}`,
      {
        place,
      },
    )
  }

  private refuseUnknownSchemas(): void {
    const existing = this.catalog.tables.map(({ schema }) => schema)
    if (!this.schemas?.length || !existing.length || this.schemas.some((schema) => existing.includes(schema)))
      return
    const hint = suggest(this.schemas[0]!, existing)
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `The option "schemas", or the URL, names ${quoteAll(this.schemas)}, where there is no table.${hint}`,
    )
  }
}
