/** The ways in which applications store a time in a database that has no type for it. */
export const TIME_FORMS = ['text', 'text-ms', 'iso', 'iso-offset', 'seconds', 'milliseconds'] as const

/**
 * - `text`: 2024-01-31 13:45:00
 * - `text-ms`: 2024-01-31 13:45:00.000
 * - `iso`: 2024-01-31T13:45:00.000Z
 * - `iso-offset`: 2024-01-31T13:45:00.000+00:00
 * - `seconds`, `milliseconds`: a number, counted from 1970
 */
export type TimeForm = (typeof TIME_FORMS)[number]
