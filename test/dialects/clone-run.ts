// One worker, for copy.test.ts. It makes a copy, prints its name and ends without dropping it, as if killed.
const [dialect, url, worker] = process.argv.slice(2)
const { cloneDatabase } = await import(`../../src/dialects/${dialect}/clone.js`)
const copy = await cloneDatabase(url, worker, { lockTimeout: 2000, timeout: 60_000, approve() {} })
console.log(copy.name)
process.stdin.resume()
