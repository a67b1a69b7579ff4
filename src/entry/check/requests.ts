import type { Settings } from '../../config/settings.js'
import { DatasetLoader } from '../../dataset/loader.js'
import type { Dataset, DataTable } from '../../dataset/model.js'
import { splitSql } from '../../dialects/script/split.js'
import { refuseVacuous } from '../../engine/assert/expectation.js'
import { ignoring, refuseUnknownIgnores, withoutIgnored } from '../../engine/assert/ignore.js'
import { tableOfDataset } from '../../engine/assert/query.js'
import { readOrdering, refuseCaptures } from '../../engine/assert/tables.js'
import { exceptedTables, unwatchedTables } from '../../engine/assert/watched-tables.js'
import { readDataset, readSql } from '../../engine/context.js'
import type { Action, Check } from '../../engine/requests.js'
import type { CucumberDbError } from '../../errors.js'
import { bind } from '../../rows/bind/bind.js'
import { attempt, type BindContext } from '../../rows/bind/context.js'
import { readDefaults } from '../../rows/fill/defaults.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { findColumn } from '../../rows/schema/names.js'
import { possibleStatements } from '../../sql/possible-statements.js'
import { findOperation } from '../../store/operations/operation-names.js'
import { refuseUnwritable } from '../../store/operations/writable.js'
import { onlyStatement } from '../../store/statements/query.js'
import { type ReportFinding, reporting } from './findings.js'
import { reportDuplicates, reportOmissions, type Rows } from './rows.js'

/** `[now]` is one instant in all of a scenario's datasets. */
const START = Date.now()

const CHANGES_SCHEMA = /^(?:CREATE|ALTER|RENAME)$/

/** What checking one request found, and what it means for the steps after it. */
export interface Outcome {
  mistakes: CucumberDbError[]
  /** The tables that it read from files. */
  read: Dataset
  /** Set where it does nothing but insert these rows. */
  inserted?: Rows[]
  mayChangeSchema?: boolean
}

/** Checks actions and assertions against one database's schema, under one set of options. It runs none of them. */
export class RequestChecker {
  readonly loader: DatasetLoader
  private readonly outcomes = new Map<string, Promise<Outcome>>()

  constructor(
    readonly schema: ManagedSchema,
    readonly settings: Settings,
  ) {
    this.loader = new DatasetLoader(settings)
  }

  action(action: Action): Promise<Outcome> {
    return this.once(action, (outcome, report) => this.checkAction(action, outcome, report))
  }

  assertion(check: Check): Promise<Outcome> {
    return this.once(check, (outcome, report) => this.checkAssertion(check, outcome, report))
  }

  /** For tables that no scenario uses: reports only what is wrong both for seeding and for expecting. */
  undecided(dataset: Dataset, report: ReportFinding): void {
    reportDuplicates(this.schema, bind(dataset, this.binding('match', report)), report, true)
  }

  /** Caches the outcome, since every scenario repeats its Background's steps. */
  private once(
    request: object,
    work: (outcome: Outcome, report: ReportFinding) => Promise<void>,
  ): Promise<Outcome> {
    const key = JSON.stringify(request)
    if (!this.outcomes.has(key)) {
      const outcome: Outcome = { mistakes: [], read: [] }
      const report: ReportFinding = (error) => outcome.mistakes.push(error)
      this.outcomes.set(
        key,
        reporting(report, () => work(outcome, report)).then(() => outcome),
      )
    }
    return this.outcomes.get(key)!
  }

  private binding(purpose: BindContext['purpose'], report: ReportFinding): BindContext {
    const { schema, settings, loader } = this
    return {
      schema,
      settings,
      loader,
      purpose,
      report,
      now: settings.now ?? START,
      vars: {},
      whenLive() {},
    }
  }

  private async checkAction(action: Action, outcome: Outcome, report: ReportFinding): Promise<void> {
    const { schema, loader } = this
    if (action.kind === 'load') await this.checkLoad(action, outcome, report)
    if (action.kind === 'empty-table') refuseUnwritable(schema, schema.find(action.table), false)
    if (action.kind === 'script') {
      const { text, place } = readSql(loader, action.sql)
      outcome.mayChangeSchema = possibleStatements(text, schema.catalog.quoting)
        .flat()
        .some(({ keyword }) => CHANGES_SCHEMA.test(keyword))
      splitSql(text, schema.catalog.dialect, place)
    }
  }

  private async checkLoad(
    action: Action & { kind: 'load' },
    outcome: Outcome,
    report: ReportFinding,
  ): Promise<void> {
    const { schema, settings } = this
    const binding = this.binding('seed', report)
    const name = action.operation ?? action.unnamed ?? 'insert'
    const operation = attempt(binding, () => findOperation(name, settings.operations))
    const dataset = await readDataset(this, action.input)
    if (operation === 'none' || operation === undefined) return
    const check = (table: DataTable): void =>
      refuseUnwritable(
        schema,
        schema.find(table.name, table.place),
        action.operation !== undefined,
        table.place,
      )
    for (const table of dataset) if (table.range?.rows !== 'none') attempt(binding, () => check(table))
    // These use the names alone, so the rows are left to be checked as any other file's.
    if (operation === 'delete-all' || operation === 'truncate-table') return
    outcome.read = dataset
    const parts = bind(dataset, binding)
    const inserts = operation === 'insert' || operation === 'clean-insert'
    if (operation === 'insert') outcome.inserted = parts
    if (inserts) reportDuplicates(schema, parts, report, true)
    // A misspelt column is one mistake, and not also a missing one in every row.
    if (!inserts || settings.fill || outcome.mistakes.some(({ code }) => code === 'UNKNOWN_COLUMN')) return
    const defaults = readDefaults(binding)
    for (const part of parts) {
      const table = schema.byId(part.table)
      reportOmissions(table, part, defaults.get(table)?.columns ?? [], report)
    }
  }

  private async checkAssertion(check: Check, outcome: Outcome, report: ReportFinding): Promise<void> {
    const { schema, loader } = this
    const binding = this.binding('match', report)
    const expectStep = (data: DataTable, mayBeEmpty: boolean, isNegative = false): Rows[] => {
      const parts = bind([data], { ...binding, isNegative })
      if (!outcome.mistakes.length) refuseVacuous(parts, 'the step', mayBeEmpty)
      return parts
    }
    switch (check.kind) {
      case 'dataset': {
        attempt(binding, () => refuseUnknownIgnores(schema, check.ignore))
        outcome.read = await readDataset(this, { kind: 'source', source: check.source })
        const patterns = [...this.settings.ignore, ...check.ignore]
        const ignores = ignoring(patterns)
        const compared = outcome.read.flatMap(
          (data) =>
            attempt(binding, () => withoutIgnored(data, schema.find(data.name, data.place), ignores)) ?? [],
        )
        const parts = bind(compared, binding)
        if (!outcome.mistakes.length)
          refuseVacuous(parts, 'the dataset', check.mode !== 'contains', patterns.length > 0)
        // Ranges may overlap, so each is looked at alone.
        for (const part of parts) reportDuplicates(schema, [part], report)
        return
      }
      case 'rows': {
        const { data, mode, orderBy } = check
        const parts = expectStep(data, mode === 'exact', mode === 'absent')
        if (mode === 'absent') parts.forEach(refuseCaptures)
        else reportDuplicates(schema, parts, report)
        if (orderBy !== undefined) readOrdering(schema.find(data.name, data.place), orderBy, data.place)
        return
      }
      case 'change':
        return reportDuplicates(schema, expectStep(check.data, true), report)
      case 'query':
        onlyStatement(readSql(loader, check.sql), schema.catalog.dialect)
        if (check.source !== undefined) outcome.read = await tableOfDataset(loader, check.source)
        return
      case 'empty':
        return
      case 'count':
        return void schema.find(check.table)
      case 'unchanged':
      case 'nothing-else':
        if ('table' in check && check.table !== undefined) return void schema.find(check.table)
        unwatchedTables({ schema, settings: this.settings })
        exceptedTables(schema, check.except ?? [])
    }
  }

  /** The names that a range descriptor gives beside its tables'. */
  rangeNames({ name, range, place }: DataTable, report: ReportFinding): void {
    const binding = this.binding('match', report)
    for (const { table } of range?.related ?? []) attempt(binding, () => this.schema.find(table, place))
    for (const column of range?.columns ?? [])
      attempt(binding, () => findColumn(this.schema.find(name, place), column, place))
  }
}
