/** A `+` that was not escaped in a query string arrives as a space. */
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d+)?)?(?: ?(Z|UTC)| ?([+ -])(\d\d):?(\d\d)?)?)?$/i;

const EXAMPLE = '2026-01-31T12:00:00Z';

/** Whether the text is meant as a date, and not as a number or a hash. */
export function looksLikeDate(text: string): boolean {
  return /^\s*\d+[-/.]\d+[-/.]\d/.test(text);
}

/** Reads an ISO 8601 date with a time and a zone. Gives the reason if the text is none. */
export function parseDate(text: string): Date | string {
  const [, day, minute, seconds = ':00', utc, sign, hours, minutes = '00'] = ISO_DATE.exec(text.trim()) ?? [];
  if (!day) return `expected an ISO date, such as ${EXAMPLE}`;
  if (!utc && !sign)
    return `the date has no time zone, so it could mean many blocks; write it as ${EXAMPLE}, or with an offset such as +01:00`;
  const zone = utc ? 'Z' : `${sign === '-' ? '-' : '+'}${hours}:${minutes}`;
  const date = new Date(`${day}T${minute}${seconds.replace(',', '.')}${zone}`);
  // `Date` takes the 30th of February for a day in March.
  const exists = !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day);
  return exists ? date : 'there is no such day or time';
}
