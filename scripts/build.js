// Writes the JavaScript in dist. Node loads hundreds of small files slowly, so those of src are bundled.
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'

/** These stay one file each, since editors search them for steps and Cucumber's reports name them. */
const UNBUNDLED = ['step-definitions', 'support', 'bin']

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const options = { outdir: 'dist', outbase: '.', format: 'esm', platform: 'node', target: 'node20' }

const outer = UNBUNDLED.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
const plain = await build({ ...options, entryPoints: outer, metafile: true })

const used = Object.values(plain.metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path))
const entries = [...Object.values(manifest.exports), ...used].flatMap(
  (path) => /^(?:\.\/dist|\.\.)\/(src\/.+)\.js$/.exec(path)?.[1]?.concat('.ts') ?? [],
)
const bundled = await build({
  ...options,
  entryPoints: [...new Set(entries)],
  bundle: true,
  splitting: true,
  packages: 'external',
  chunkNames: 'chunks/[name]-[hash]',
  metafile: true,
})

const written = [plain, bundled].flatMap(({ metafile }) =>
  Object.keys(metafile.outputs).map((path) => resolve(path)),
)
for (const path of readdirSync('dist', { recursive: true }).map((name) => resolve('dist', name)))
  if (/\.c?js$/.test(path) && !written.includes(path)) rmSync(path)
