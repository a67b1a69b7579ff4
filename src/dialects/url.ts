/** By pattern, as `URL` refuses some that drivers take, such as those with a user and no host. */
const SERVER_URL = /^(\w+:\/\/(?:[^/?#]*@)?)(\[[^\]]*\]|[^:/?#]*)(?::(\d*))?([^?#]*)(?:\?([^#]*))?/

export interface ServerUrl {
  host: string
  port: string
  /** The database's name as written, with its leading slash. */
  path: string
  parameters: URLSearchParams
}

/** Parts that the URL leaves out are empty. */
export function parseServerUrl(url: string): ServerUrl {
  const [, , host = '', port = '', path = '', query = ''] = SERVER_URL.exec(url) ?? []
  return { host, port, path, parameters: new URLSearchParams(query) }
}

export function withPath(url: string, path: string): string {
  return url.replace(/^(\w+:\/\/[^/?#]*)[^?#]*/, (_, server: string) => server + path)
}

export function isLoopback(host: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|\[?::1\]?)$/i.test(host)
}

/** The same text for all the usual names of this machine. */
export function hostAndPort(host: string, port: string): string {
  return `${/^(?:127\.0\.0\.1|\[?::1\]?)$/.test(host) ? 'localhost' : host.toLowerCase()}:${port}`
}
