// English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
const NAMES = [
  'january januar janner janvier enero gennaio janeiro januari',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
].map((line) => line.split(' '))

/** From 1, for a month's name or a short form that fits no other month. */
export function monthNumber(word: string): number | undefined {
  const start = word.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  const fits = (names: string[]): boolean => names.some((name) => name.startsWith(start))
  const first = NAMES.findIndex(fits)
  return first >= 0 && first === NAMES.findLastIndex(fits) ? first + 1 : undefined
}
