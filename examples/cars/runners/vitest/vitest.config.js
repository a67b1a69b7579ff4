export default { test: { maxWorkers: 2 } }
