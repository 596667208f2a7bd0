import type { Command } from 'commander';
import { suggest } from '../../../core/config/suggest.ts';
import { TributaryError } from '../../../core/errors.ts';
import { csvRow } from '../../../core/values/csv.ts';
import {
  DEFAULT_THRESHOLD,
  FIELD_KINDS,
  findMatches,
  type MatchField,
  type MatchRecord,
} from '../../../pipeline/matching/match.ts';
import { readColumns } from '../../../platform/files/csv-columns.ts';
import { aboutFile, unusable } from '../../../platform/files/rows.ts';
import { userPath } from '../arguments.ts';

const MAX_MEGABYTES = 200;

export function addMatchFile(program: Command): void {
  program
    .command('match-file <file>')
    .description('find the rows of a CSV file that are probably one person; it needs no stack')
    .requiredOption('--field <column=kind...>', `what to compare. The kinds are ${FIELD_KINDS.join(', ')}`)
    .option('--id <column>', 'what names a row (default: its line number)')
    .option('--above <probability>', 'the least to print', Number, DEFAULT_THRESHOLD)
    .option('--json', "print JSON, with each field's weight and the trained model")
    .action((file: string, options: { field: string[]; id?: string; above: number; json?: boolean }) => {
      if (!(options.above > 0 && options.above <= 1)) {
        throw new TributaryError('bad_probability', '--above must be over 0 and at most 1, such as 0.9.');
      }
      const fields = options.field.map(parseField);
      const found = findMatches(readRecords(file, fields, options.id), fields, { minProbability: options.above });
      const rows = found.matches.map(({ left, right, probability }) => [left, right, probability.toFixed(6)]);
      console.log(
        options.json
          ? JSON.stringify(found, null, 2)
          : [['left', 'right', 'probability'], ...rows].map(csvRow).join('\n'),
      );
    });
}

function parseField(text: string): MatchField {
  const [, name = text, written = text] = /^(.+)=(\w*)$/s.exec(text) ?? [];
  const kind = FIELD_KINDS.find((kind) => kind === written);
  if (kind) return { name, kind };
  throw new TributaryError('bad_field', `--field ${text} must be column=kind. ${suggest(written, [...FIELD_KINDS])}`);
}

function readRecords(file: string, fields: MatchField[], idColumn: string | undefined): MatchRecord[] {
  const names = fields.map(({ name }) => name);
  const lineOf = new Map<string, number>();
  try {
    return readColumns(userPath(file), idColumn ? [...names, idColumn] : names, MAX_MEGABYTES).map(
      ({ number, cells }) => {
        const id = cells[names.length] ?? String(number);
        if (lineOf.has(id))
          throw unusable(`has one id on lines ${lineOf.get(id)} and ${number}. Leave out --id to use line numbers`);
        lineOf.set(id, number);
        return { id, values: Object.fromEntries(names.map((name, at) => [name, cells[at]])) };
      },
    );
  } catch (error) {
    throw aboutFile(file, error);
  }
}
