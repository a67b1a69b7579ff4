import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { componentsInOrder } from '../../src/rows/schema/graph.js'
import { ROOT } from '../support/project.js'

/** `kind` is `static`, `lazy` or `type`. A file of ours is named by its path, a package by its name. */
function importsOf(from) {
  const found = []
  const add = ({ text }, kind) => {
    const to = text.startsWith('.')
      ? posix.join(posix.dirname(from), text).replace(/\.js$/, '.ts')
      : /^(?:@[^/]+\/)?[^/]+/.exec(text)[0]
    found.push({ from, to, kind })
  }
  const visit = (node) => {
    if ((ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) && node.moduleSpecifier)
      add(node.moduleSpecifier, node.isTypeOnly || node.importClause?.isTypeOnly ? 'type' : 'static')
    if (node.expression?.kind === ts.SyntaxKind.ImportKeyword && ts.isStringLiteral(node.arguments[0]))
      add(node.arguments[0], 'lazy')
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile(from, readFileSync(join(ROOT, from), 'utf8'), ts.ScriptTarget.Latest))
  return found
}

const files = ['src', 'support', 'step-definitions', 'bin']
  .flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`.replaceAll('\\', '/')),
  )
  .filter((name) => name.endsWith('.ts'))
const imports = files.flatMap(importsOf)
const running = imports.filter(({ kind }) => kind !== 'type')
const listed = (edges) => edges.map(({ from, to }) => `${from} imports ${to}`)

const DRIVERS = /^(?:pg|pg-copy-streams|mysql2|@electric-sql\/pglite)$/
const OUTSIDE_WORLD = /^(?:node:(?:fs|net|https?|child_process)|kysely)$/
const DATABASE_WORK = /^src\/(?:dialects|store|engine|scenario|entry)\//

/** All that loading a file loads at once. */
function loadedBy(entry) {
  const loaded = new Set([entry])
  for (const file of loaded)
    for (const { from, to, kind } of imports) if (from === file && kind === 'static') loaded.add(to)
  return [...loaded]
}

test.each([
  [
    'src never imports Cucumber, the steps or the hooks',
    /^src\//,
    /^(?:@cucumber\/cucumber$|support\/|step-definitions\/|bin\/)/,
  ],
  ['the hooks do not import the steps', /^support\//, /^step-definitions\//],
  [
    'steps and hooks know no SQL',
    /^(?:support|step-definitions)\//,
    /^(?:src\/(?:dialects|store)\/|kysely$)/,
  ],
  ['only the dialects know a driver', /^(?!src\/dialects\/)/, DRIVERS],
  ['only the command imports the command', /^(?!bin\/|src\/entry\/cli\/)/, /^src\/entry\/cli\//],
])('%s', (_, from, to) => {
  expect(listed(imports.filter((edge) => from.test(edge.from) && to.test(edge.to)))).toEqual([])
})

/** Each group may use only those after it. Files at the top of src serve all of them. */
const GROUPS = ['entry', 'scenario', 'engine', 'store', 'config', 'dialects', 'rows', 'dataset', 'sql']

test('each group imports only the groups below it, types and lazy imports included', () => {
  const level = (name) => {
    const [top, group, file] = name.split('/')
    if (top !== 'src' || group === 'index.ts') return -1
    return file ? GROUPS.indexOf(group) : GROUPS.length
  }
  expect(files.filter((name) => /^src\/.*\//.test(name) && level(name) < 0)).toEqual([])
  expect(listed(imports.filter(({ from, to }) => to.endsWith('.ts') && level(to) < level(from)))).toEqual([])
})

/** The same inside the store. `open`, `remote` and the files at its top stand above all of these. */
const STORE =
  'backup reset cache operations clean write triggers counters statements application session'.split(' ')

test('each folder of the store imports only the folders below it, and has at most 20 files', () => {
  const inStore = (name) => name.startsWith('src/store/')
  const level = (name) => STORE.indexOf(name.split('/')[2])
  const folders = files.filter(inStore).map((name) => posix.dirname(name))
  expect(new Set(folders)).toEqual(
    new Set(['.', 'open', 'remote', ...STORE].map((name) => posix.join('src/store', name))),
  )
  expect(folders.filter((folder) => folders.filter((other) => other === folder).length > 20)).toEqual([])
  const inside = imports.filter(({ from, to }) => inStore(from) && inStore(to))
  expect(listed(inside.filter(({ from, to }) => level(to) < level(from)))).toEqual([])
})

test("nothing outside the dialects tests a database's name", () => {
  const NAME = /(['"`])(?:postgres(?:ql)?|mysql|mariadb|sqlite)\1|\bdialect(?:\.name)? [!=]==/
  const outside = files.filter((name) => !name.startsWith('src/dialects/'))
  const code = (name) => readFileSync(join(ROOT, name), 'utf8').replace(/^\s*(?:\/\/|\/?\*).*/gm, '')
  expect(outside.filter((name) => NAME.test(code(name)))).toEqual([])
  const ownFolders = imports.filter(
    ({ from, to }) => outside.includes(from) && /^src\/dialects\/(?:postgres|mysql|sqlite)\//.test(to),
  )
  expect(listed(ownFolders)).toEqual([])
})

test('no type name is declared twice', () => {
  const names = files.flatMap((file) =>
    [
      ...readFileSync(join(ROOT, file), 'utf8').matchAll(
        /^(?:export )?(?:abstract )?(?:interface|type|class) (\w+)/gm,
      ),
    ].map(([, name]) => ({ name, file })),
  )
  expect(names.filter(({ name }) => names.filter((other) => other.name === name).length > 1)).toEqual([])
})

test('schema, values and compare do no I/O', () => {
  const pure = files.filter((name) => /^src\/rows\/(?:schema|values|compare)\//.test(name))
  const impure = (name) => DATABASE_WORK.test(name) || DRIVERS.test(name) || OUTSIDE_WORLD.test(name)
  expect(pure.length).toBeGreaterThan(0)
  expect(
    listed(
      pure.flatMap((from) =>
        loadedBy(from)
          .filter(impure)
          .map((to) => ({ from, to })),
      ),
    ),
  ).toEqual([])
})

test.each([
  'src/index.ts',
  'src/entry/chai/index.ts',
  'src/entry/endpoint/index.ts',
  'step-definitions/index.ts',
  'bin/cucumber-db.ts',
  'src/scenario/run.ts',
  'src/store/open/server.ts',
])('%s loads no driver or heavy reader until it is needed', (entry) => {
  const loaded = loadedBy(entry)
  expect(loaded.length).toBeGreaterThan(1)
  expect(
    loaded.filter(
      (name) =>
        DRIVERS.test(name) ||
        /^(?:@e965\/xlsx|saxes|jiti|jsonc-parser|kysely|string-width|src\/rows\/fill\/fill\.ts)$/.test(name),
    ),
  ).toEqual([])
})

test('no file imports itself, however indirectly, types and lazy imports included', () => {
  const targets = (file) => imports.filter(({ from }) => from === file).map(({ to }) => files.indexOf(to))
  const groups = componentsInOrder(files.length, (at) => targets(files[at]).filter((to) => to >= 0))
  expect(groups.filter(({ length }) => length > 1).map((group) => group.map((at) => files[at]))).toEqual([])
})

test('the packages that the code imports are those that it depends on', () => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const used = new Set(running.map(({ to }) => to).filter((name) => !/^node:|\.ts$/.test(name)))
  const declared = Object.keys({ ...dependencies, ...peerDependencies }).filter(
    (name) => !name.startsWith('@types/'),
  )
  expect([...used].sort()).toEqual(declared.sort())
})
