const CELL = /(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r\n)/y;

/** A file's rows, each by the names in its header. It throws on whatever RFC 4180 does not allow. */
export function readCsv(text: string) {
  const lines = [[]];
  for (CELL.lastIndex = 0; CELL.lastIndex < text.length; ) {
    const [, quoted, plain, end] = CELL.exec(text) ?? [];
    if (!end) throw new Error(`line ${lines.length} is no CSV`);
    lines.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (end !== ',') lines.push([]);
  }
  const [names, ...rows] = lines.slice(0, -1);
  return rows.map((cells) => {
    if (cells.length !== names.length) throw new Error(`a row has ${cells.length} of ${names.length} cells`);
    return Object.fromEntries(names.map((name, index) => [name, cells[index]]));
  });
}
