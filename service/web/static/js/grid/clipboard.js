// Cells as spreadsheets put them on the clipboard: tabs between them, and quotes around any that holds a tab or a line break.

const CELL = /("(?:[^"]|"")*"(?=[\t\n]|$)|[^\t\n]*)([\t\n]|$)/gy;
const EITHER_WAY = /^[1-9]\d{0,2}([.,])\d{3}$/;
const PLAINLY_DECIMAL = /^-?\d+([.,])(\d{1,2}|\d{4,})$/;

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

/** A number like "1,250" that may be thousands or decimals, unless another of `cells` shows that its mark is the decimal one. */
export function ambiguousAmong(cells) {
  const decimalMarks = new Set(cells.map((cell) => PLAINLY_DECIMAL.exec(cell)?.[1]));
  return cells.find((cell) => EITHER_WAY.test(cell) && !decimalMarks.has(EITHER_WAY.exec(cell)[1]));
}

/** `cell` without doubt: `thousands` is the mark that groups digits, if any does. */
export const settled = (cell, thousands) =>
  EITHER_WAY.test(cell) ? cell.replace(/([.,])(\d+)/, (_, mark, rest) => (mark === thousands ? rest : `.${rest}0`)) : cell;
