import { execFile } from 'node:child_process'
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { ROOT } from '../support/project.js'

/** For a test or a hook. A command that hangs is ended well before. */
export const LONG_ENOUGH = 900_000

/** Gives the output of a command that exits with 0, by itself. A project's own `node` comes first. */
export function run(cwd, program, ...args) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:CUCUMBER_|NODE_OPTIONS|NODE_ENV|GIT_)/.test(name),
  )
  const folders = [cwd, dirname(cwd)].map((folder) => join(folder, 'node_modules/.bin'))
  const env = { ...Object.fromEntries(inherited), PATH: [...folders, process.env.PATH].join(delimiter) }
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env, timeout: LONG_ENOUGH / 2, maxBuffer: 1e8 }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    )
  })
}

export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content))
  }
  return folder
}

export function temporaryFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), 'cucumber-db-package-')))
}

/** A repository of the working tree. Packing builds, which must not touch the `dist` that other tests run. */
export async function copyRepository(folder) {
  const names = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  for (const name of names.split('\0').filter((each) => each && existsSync(join(ROOT, each))))
    cpSync(join(ROOT, name), join(folder, name))
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false']
  await run(folder, 'git', 'init', '--quiet')
  await run(folder, 'git', 'add', '.')
  await run(folder, 'git', ...identity, 'commit', '--quiet', '--message', 'Copy')
  return folder
}

export async function pack(repository) {
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'), 'junction')
  const name = (await run(repository, 'npm', 'pack', '--silent')).trim().split('\n').at(-1)
  return join(repository, name)
}

/** An empty project with these packages, from the registry where they are not local. */
export async function install(folder, ...args) {
  write(folder, { 'package.json': { private: true } })
  await run(folder, 'npm', 'install', '--save-dev', '--prefer-offline', '--no-audit', '--no-fund', ...args)
  return folder
}

/** Packs the `dist` that is already built, which is quicker than `pack`. */
export async function packBuilt(folder) {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const copy = write(join(folder, 'built'), { 'package.json': { ...manifest, scripts: {} } })
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true })
  return join(copy, (await run(copy, 'npm', 'pack', '--silent')).trim().split('\n').at(-1))
}
