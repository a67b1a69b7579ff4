import type { Place } from '../../errors.js'
import type { OutlineStep, ScenarioStep, WrittenScenario, WrittenStep } from '../written.js'

/** The parts of Cucumber's messages that we read. */
export interface PickleStep {
  id: string
  text: string
  type?: string | undefined
  astNodeIds: readonly string[]
  argument?:
    | {
        docString?: { content: string; mediaType?: string | undefined } | undefined
        dataTable?: { rows: readonly { cells: readonly { value: string }[] }[] } | undefined
      }
    | undefined
}

export interface Pickle {
  name: string
  uri: string
  astNodeIds: readonly string[]
  tags: readonly { name: string; astNodeId: string }[]
  steps: readonly PickleStep[]
}

interface AstNode {
  id?: string
  location: { line: number }
  name?: string
  keyword?: string
  text?: string
  steps?: AstNode[]
  examples?: { tableHeader?: TableRow; tableBody: TableRow[] }[]
  dataTable?: { rows: TableRow[] }
  docString?: AstNode & { content: string }
}

type TableRow = AstNode & { cells: { value: string }[] }

function valuesOf({ cells }: { cells: readonly { value: string }[] }): string[] {
  return cells.map(({ value }) => value)
}

/** The columns of the Examples that a row belongs to. */
function columnsOf(outline: AstNode, rowId: string): Pick<OutlineStep, 'columns' | 'unusedColumns'> {
  const header = outline.examples?.find(({ tableBody }) =>
    tableBody.some(({ id }) => id === rowId),
  )?.tableHeader
  const columns = header ? valuesOf(header) : []
  const texts = (outline.steps ?? []).flatMap(({ text, docString, dataTable }) => [
    text,
    docString?.content,
    ...(dataTable?.rows.flatMap(valuesOf) ?? []),
  ])
  const whole = [outline.name, ...texts].join('\n')
  return { columns, unusedColumns: columns.filter((name) => !whole.includes(`<${name}>`)) }
}

const KEYWORDS: Record<string, ScenarioStep['keyword']> = {
  Context: 'Given',
  Action: 'When',
  Outcome: 'Then',
}
/** Large parts of the tree that hold no node which a pickle refers to. */
const NOT_INDEXED = ['location', 'dataTable', 'cells']

/** A parsed feature file, which turns its pickles into plain scenarios. */
export class FeatureDocument {
  private readonly nodes = new Map<string | undefined, AstNode>()
  private readonly firstSteps = new Set<AstNode | undefined>()

  private readonly isEnglish: boolean

  constructor(readonly gherkinDocument: object) {
    this.isEnglish =
      ((gherkinDocument as { feature?: { language: string } }).feature?.language ?? 'en') === 'en'
    for (const unvisited: unknown[] = [gherkinDocument]; unvisited.length;) {
      const node = unvisited.pop() as AstNode
      if (node.id !== undefined) this.nodes.set(node.id, node)
      if (node.steps?.length) this.firstSteps.add(node.steps[0])
      for (const [name, child] of Object.entries(node))
        if (typeof child === 'object' && child && !NOT_INDEXED.includes(name)) unvisited.push(child)
    }
  }

  scenario({ name, uri, astNodeIds, tags, steps }: Pickle): WrittenScenario {
    const [scenarioId, rowId] = astNodeIds
    const examples = rowId === undefined ? undefined : columnsOf(this.nodes.get(scenarioId)!, rowId)
    let keyword: ScenarioStep['keyword']
    return {
      name,
      place: this.placeOf(uri, astNodeIds.at(-1)),
      tags: tags.map((tag) => ({ name: tag.name, place: this.placeOf(uri, tag.astNodeId) })),
      steps: steps.map((step) => ({
        ...this.step(uri, step, examples),
        keyword: (keyword = KEYWORDS[step.type ?? ''] ?? keyword),
        startsBlock: this.firstSteps.has(this.nodes.get(step.astNodeIds[0])),
        isInBackground: !this.nodes.get(scenarioId)?.steps?.some(({ id }) => id === step.astNodeIds[0]),
      })),
    }
  }

  private placeOf(file: string, id: string | undefined): Place {
    return { file, line: this.nodes.get(id)?.location.line }
  }

  private step(
    file: string,
    { text, astNodeIds, argument }: PickleStep,
    examples: ReturnType<typeof columnsOf> | undefined,
  ): WrittenStep {
    const node = this.nodes.get(astNodeIds[0])
    const { dataTable, docString } = argument ?? {}
    return {
      text,
      place: this.placeOf(file, astNodeIds[0]),
      table: dataTable?.rows.map((row, at) => ({
        cells: valuesOf(row),
        line: node?.dataTable?.rows[at]?.location.line ?? 0,
      })),
      docString: docString && {
        text: docString.content,
        mediaType: docString.mediaType,
        place: { file, line: (node?.docString?.location.line ?? 0) + 1 },
      },
      foreignKeyword: this.isEnglish ? undefined : node?.keyword,
      // A Background's step has no second id, that of a row of the Examples.
      outline:
        examples && astNodeIds.length > 1
          ? { ...examples, text: node?.text ?? text, table: node?.dataTable?.rows.map(valuesOf) }
          : undefined,
    }
  }
}
