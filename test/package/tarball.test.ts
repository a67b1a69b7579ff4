import { existsSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { definitions } from '../../step-definitions/all.js'
import { ROOT } from '../support/project.js'
import { expectFeatureToPass, LANGUAGES } from './languages.js'
import { copyRepository, install, LONG_ENOUGH, pack, run, temporaryFolder, write } from './workshop.js'

const read = (name) => readFileSync(join(ROOT, name), 'utf8')

const TYPED = `
  import { connect, CucumberDbError, type Database, defineConfig } from 'cucumber-db'
  import cucumberDb from 'cucumber-db/chai'
  import { databaseUrl } from 'cucumber-db/hooks'
  import { datasetEndpoint } from 'cucumber-db/remote'
  import { database } from 'cucumber-db/steps'
  import { expect, use } from 'chai'
  import { createServer } from 'node:http'

  use(cucumberDb)
  export async function typed(error: CucumberDbError): Promise<string> {
    createServer(datasetEndpoint({ url: await databaseUrl(), token: 'secret' }))
    const db: Database = database({}) ?? (await connect(defineConfig({ clean: 'after' })))
    await expect(db).not.to.matchDataset('after.yml', { ignore: ['id'], within: 5 })
    // @ts-expect-error
    await expect(db).to.haveRowCount('car', 'three')
    // @ts-expect-error
    defineConfig({ clean: 'sometimes' })
    return error.code
  }`

/** Prints the patterns that the editors' language service finds in the files that the manual names. */
const LANGUAGE_SERVICE = `
  const { ExpressionBuilder } = require('@cucumber/language-service')
  const { WasmParserAdapter } = require('@cucumber/language-service/wasm')
  const { readdirSync, readFileSync } = require('node:fs')
  const folder = process.argv[2]
  const adapter = new WasmParserAdapter('node_modules/@cucumber/language-service/dist')
  adapter.init().then(() => {
    const sources = readdirSync(folder).filter((name) => name.endsWith('.js')).map((name) => (
      { languageName: 'javascript', uri: 'file:///' + name, content: readFileSync(folder + '/' + name, 'utf8') }))
    const { expressionLinks, errors } = new ExpressionBuilder(adapter).build(sources, [])
    const patterns = expressionLinks.map(({ expression }) => expression.source)
    console.log(JSON.stringify({ errors: errors.map(String), patterns }))
  })`

describe('installed from npm pack, with Cucumber 12', { timeout: LONG_ENOUGH }, () => {
  let folder, tarball, project

  beforeAll(async () => {
    folder = temporaryFolder()
    tarball = await pack(await copyRepository(join(folder, 'repository')))
    project = await install(
      join(folder, 'project'),
      tarball,
      '@cucumber/cucumber@12',
      'tsx@4',
      '@types/node@20',
    )
  }, LONG_ENOUGH)
  afterAll(() => rmSync(folder, { recursive: true, force: true }))

  test('the examples in the README run', async () => {
    const readme = read('README.md')
    const blocks = [...readme.matchAll(/^<!-- (?:file: (\S+)|run) -->\s+```(\w*)\n(.*?)^```$/gms)]
    expect(blocks).toHaveLength(readme.match(/<!-- *(?:file|run)/g).length)
    let output = ''
    for (const [, path, language, content] of blocks) {
      if (path) write(project, { [path]: content })
      else if (language === 'sh') output += await run(project, 'sh', '-ec', content)
      else throw new Error(`Only sh blocks can run: ${content}`)
    }
    expect(output).toMatch(/[1-9]\d* scenarios? \(\d+ passed\)/)
    expect(output).not.toMatch(/^0 scenarios/m)
  })

  test.each(Object.keys(LANGUAGES))('a feature passes with support code in %s', (language) =>
    expectFeatureToPass(project, language),
  )

  test('the command is there', async () => {
    expect((await run(project, 'cucumber-db', '--version')).trim()).toBe(
      JSON.parse(read('package.json')).version,
    )
  })

  test.each([
    ['node16', 'node16', 'module'],
    ['nodenext', 'nodenext', 'commonjs'],
    ['bundler', 'preserve', 'module'],
  ])('the types resolve for %s', async (moduleResolution, module, type) => {
    const compilerOptions = {
      module,
      moduleResolution,
      target: 'es2022',
      types: ['node'],
      strict: true,
      noEmit: true,
    }
    const own = write(join(project, moduleResolution), {
      'package.json': { type },
      'tsconfig.json': { compilerOptions },
      'typed.ts': TYPED,
    })
    expect(await run(own, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'))).toBe('')
  })

  test('only the steps and the hooks load Cucumber', async () => {
    write(project, {
      'loads.mjs': `
        import { createRequire } from 'node:module'
        const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('@cucumber/cucumber/'))
        await Promise.all([import('cucumber-db/chai'), import('cucumber-db/remote')])
        const db = await (await import('cucumber-db')).connect()
        await db.clean()
        await db.close()
        console.log(isLoaded())
        await import('cucumber-db/steps').catch(() => {})
        console.log(isLoaded())`,
    })
    expect(await run(project, 'node', 'loads.mjs')).toBe('false\ntrue\n')
  })

  test('the tarball holds the built code, its types, the README and the licence', async () => {
    const names = (await run(folder, 'tar', '-tzf', tarball))
      .trim()
      .split('\n')
      .map((name) => name.replace('package/', ''))
    const isBuilt = (name) =>
      /^dist\/chunks\/[\w-]+\.js$/.test(name) ||
      (/^dist\/(?:src|support|step-definitions|bin)\//.test(name) &&
        existsSync(
          join(folder, 'repository', name.slice('dist/'.length).replace(/\.(?:d\.)?(c?)[jt]s$/, '.$1ts')),
        ))
    expect(names.filter((name) => !isBuilt(name)).sort()).toEqual(['LICENSE', 'README.md', 'package.json'])
  })

  test('publint has nothing to say', async () => {
    expect(await run(ROOT, 'publint', 'run', tarball, '--strict')).toContain('All good!')
  })

  test('attw finds the types of every entry', async () => {
    // The package is ESM, which Node 20.19 and later can require.
    expect(await run(ROOT, 'attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm')).toContain(
      'No problems found',
    )
  })

  test("the editors' language service reads every step, with the setting in the manual", async () => {
    const [, glue] = /"(node_modules\/cucumber-db\/.+)\/\*\.js"/.exec(read('docs/steps.md'))
    // Its optional packages are native parsers. Editors use the WebAssembly ones.
    const editor = await install(
      join(folder, 'editor'),
      '--omit=optional',
      '--ignore-scripts',
      '@cucumber/language-service@1',
    )
    const found = JSON.parse(
      await run(write(editor, { 'read.js': LANGUAGE_SERVICE }), 'node', 'read.js', join(project, glue)),
    )
    expect(found.errors).toEqual([])
    expect(found.patterns.sort()).toEqual(definitions.map(({ pattern }) => pattern.source).sort())
  })
})
