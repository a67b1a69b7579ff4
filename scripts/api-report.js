// Rewrites api-report.md from the built package. With --print, only prints what it would hold.
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import ts from 'typescript'
import { tsImport } from 'tsx/esm/api'

const { FILE_TAGS, SWITCHES } = await tsImport('../src/scenario/gherkin/tags.ts', import.meta.url)
const { definitions } = await tsImport('../step-definitions/all.ts', import.meta.url)
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const entries = Object.entries(manifest.exports)
  .filter(([, path]) => path.endsWith('.js'))
  .map(([name, path]) => ({
    name: manifest.name + name.slice(1),
    types: resolve(path.replace(/js$/, 'd.ts')),
  }))
const program = ts.createProgram(
  entries.map(({ types }) => types),
  { module: ts.ModuleKind.NodeNext, strict: true, types: ['node'] },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true })

const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
const isOurs = (node) => resolve(node.getSourceFile().fileName).startsWith(resolve('dist'))
const exportsOf = ({ types }) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))
const block = (language, lines) => ['```' + language, ...lines, '```'].join('\n')

function statementsOf(symbol) {
  return (original(symbol).declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node))
}

/** The exported declarations, the global ones, and every declaration of ours that those mention. */
function declarations() {
  const statements = new Set([
    ...entries.flatMap(exportsOf).flatMap(statementsOf),
    ...entries.flatMap(({ types }) => program.getSourceFile(types).statements.filter(ts.isModuleDeclaration)),
  ])
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    for (const statement of symbol ? statementsOf(symbol) : []) statements.add(statement)
    ts.forEachChild(node, visit)
  }
  for (const statement of statements) visit(statement)
  const nameOf = (node) => (node.name ?? node.declarationList.declarations[0].name).text
  return [...statements]
    .sort((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .map((text) => text.replace(/^(?:export |default |declare (?!global))+/, ''))
}

function typeNamed(name) {
  return checker.getDeclaredTypeOfSymbol(original(exportsOf(entries[0]).find((each) => each.name === name)))
}

/** The entries of one section of the command's help, without their descriptions. */
function help(section, ...command) {
  const text = execFileSync(process.execPath, [Object.values(manifest.bin)[0], ...command, '--help'], {
    encoding: 'utf8',
  })
  const body = new RegExp(`^${section}:\\n((?: .*\\n)+)`, 'm').exec(text)?.[1] ?? ''
  return [...body.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term)
}

function commands() {
  const usages = help('Commands').filter((usage) => !usage.startsWith('help'))
  return [
    [manifest.name],
    ...usages.map((usage) => [`${manifest.name} ${usage}`, usage.split(' ')[0]]),
  ].flatMap(([usage, ...command]) => [usage, ...help('Options', ...command).map((flag) => `  ${flag}`)])
}

const sections = {
  Exports: entries
    .map(
      (entry) =>
        `- \`${entry.name}\`: ${exportsOf(entry)
          .map(({ name }) => `\`${name}\``)
          .sort()
          .join(', ')}`,
    )
    .join('\n'),
  Declarations: block('ts', declarations()),
  Steps: block(
    'text',
    definitions.map(({ keyword, pattern }) => `${keyword} ${pattern}`),
  ),
  Tags: block('text', [...FILE_TAGS, ...SWITCHES]),
  Options: block(
    'text',
    typeNamed('Config')
      .getProperties()
      .map(({ name }) => name)
      .sort(),
  ),
  Commands: block('text', commands()),
  'Error codes': block(
    'text',
    typeNamed('ErrorCode')
      .types.map(({ value }) => value)
      .sort(),
  ),
}
const report = `${[
  '# Public surface',
  'Everything here is kept for good once released. A test holds this file against the code;\n`npm run api-report` rewrites it.',
  ...Object.entries(sections).map(([title, body]) => `## ${title}\n\n${body}`),
].join('\n\n')}\n`

if (process.argv.includes('--print')) process.stdout.write(report)
else writeFileSync('api-report.md', report)
