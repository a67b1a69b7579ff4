/* eslint-disable @typescript-eslint/no-require-imports */
// CommonJS, so that Jest can load it too.
const { fork } = require('node:child_process')
const { once } = require('node:events')
const { join } = require('node:path')

/** Starts the application on this database and a free port. */
exports.startApplication = async function (databaseUrl) {
  const child = fork(join(__dirname, '../src/main.ts'), {
    execArgv: ['--import', 'tsx'],
    env: { ...process.env, PORT: '0', DATABASE_URL: databaseUrl },
  })
  const address = await new Promise((resolve, reject) => {
    child.on('message', resolve).on('error', reject)
    child.on('exit', (code) => reject(new Error(`The application ended with code ${code}.`)))
  })
  const stop = async () => {
    if (child.kill()) await once(child, 'exit')
  }
  return { address, stop }
}
