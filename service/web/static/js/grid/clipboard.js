// Cells as spreadsheets put them on the clipboard: tabs between them, and quotes around any that holds a tab or a line break.

const CELL = /("(?:[^"]|"")*"(?=[\t\n]|$)|[^\t\n]*)([\t\n]|$)/gy;

export function readCells(text) {
  const rows = [[]];
  for (const [, cell, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(CELL)) {
    rows.at(-1).push((/^"(?:[^"]|"")*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell).trim());
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

const quoted = (cell) => (/["\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

export const writeCells = (rows) => rows.map((row) => row.map(quoted).join("\t")).join("\n");
