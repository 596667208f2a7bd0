import { z } from 'zod';
import { lookUp } from '../../core/values/look-up.ts';
import type { FileRow } from '../../platform/files/rows.ts';
import { choiceKey, codeText } from '../../sources/layouts/cells.ts';
import { OPT_OUT_FIELDS, otherOptOut } from '../../sources/layouts/consent.ts';
import { optOutMeaning } from '../../sources/layouts/consent-meanings.ts';
import {
  CONSENT_CHOICES,
  type FileReading,
  type Layout,
  type Meaning,
  STATUS_CHOICES,
} from '../../sources/layouts/layout.ts';
import { statusMeaning, usualStatus } from '../../sources/layouts/statuses.ts';
import type { ImportOptions } from './options.ts';

const choice = z.enum([...STATUS_CHOICES, ...CONSENT_CHOICES]);

/** A distinct status or consent in a file, and how it will count. The text is a cell's, so it may be personal. */
export const countedValueSchema = z
  .object({
    option: z.enum(['statuses', 'consents']).describe('The option that changes how it counts'),
    key: z
      .string()
      .nullable()
      .describe('Its key in that option. Null for an entry that stands for many values, such as all dates'),
    field: z.string(),
    column: z.string().describe('Empty for a constant'),
    text: z.string().describe('As the file first spells it. Empty for a blank'),
    rows: z.int(),
    counts_as: choice
      .nullable()
      .describe(
        'Null for a consent that is not understood, which rejects its row, and for such a status if that refuses the import',
      ),
    basis: z.enum(['known', 'guessed', 'chosen', 'unknown']),
    choices: z.array(choice).describe('What it may be changed to'),
  })
  .meta({ id: 'CountedValue' });
export type CountedValue = z.output<typeof countedValueSchema>;

export interface ValueCounter {
  see(row: FileRow): void;
  /** The values counted, for the fields that still have a column or a constant. */
  values(): CountedValue[];
}

/** Where statuses or consents are written. `column` is empty for a constant. */
interface ValueColumn {
  option: CountedValue['option'];
  field: string;
  column: string;
  choices: CountedValue['choices'];
  meaning(text: string): Meaning<Choice> | undefined;
}

type Choice = z.output<typeof choice>;
type Read = Pick<FileReading, 'columns' | 'constants' | 'left_out'>;

/** The most distinct values listed for a column. The rest are grouped by how they count. */
const MOST_VALUES = 50;
const MOST_CHARACTERS = 200;

/** Counts a file's statuses and consents. */
export function openValueCounter(layout: Layout, headings: string[], read: Read, options: ImportOptions): ValueCounter {
  const places = placesIn(layout, headings, read);
  const tallies = places.map((place) => ({
    place,
    chosen: choicesFor(place, places, options),
    byText: new Map<string, CountedValue>(),
    others: new Map<string, CountedValue>(),
  }));
  let lastOrder: unknown;

  function entryOf({ place, chosen, byText, others }: (typeof tallies)[number], text: string): CountedValue {
    const key = choiceKey(text);
    const seen = byText.get(key);
    if (seen) return seen;
    const { option, field, column, choices } = place;
    const [choice, meaning] = [chosen.get(key), place.meaning(text)];
    const isTaken = option === 'statuses' && !options.strict_statuses;
    const counted = choice
      ? { counts_as: choice, basis: 'chosen' as const }
      : (meaning ?? { counts_as: isTaken ? usualStatus(text) : null, basis: 'unknown' as const });
    const value = { option, key: option === 'statuses' ? key : `${field}:${key}`, field, column, text, rows: 0 };
    const isDate = option === 'consents' && /^(?!0000)\d{1,4}[-./]\d\d?[-./]\d/.test(text);
    if (choice || (!isDate && byText.size < MOST_VALUES && text.length <= MOST_CHARACTERS))
      return kept(byText, key, { ...value, ...counted, choices });
    const many = isDate ? 'Any date' : 'Other values';
    return kept(others, `${many} ${counted.counts_as} ${counted.basis}`, {
      ...value,
      ...counted,
      key: null,
      text: many,
      choices: [],
    });
  }

  return {
    see(row) {
      const order = lookUp(row.cells, read.columns[layout.groupBy ?? '']);
      for (const tally of tallies) {
        const text = textAt(row, tally.place, read);
        // An order's later rows often leave its status blank, and a blank consent says nothing.
        if (text || (tally.place.option === 'statuses' && !(order && order === lastOrder))) entryOf(tally, text).rows++;
      }
      lastOrder = order;
    },
    values: () =>
      tallies
        .filter(({ place }) => !place.column || place.field.endsWith('_opt_out') || place.field in read.columns)
        .flatMap(({ byText, others }) => [...[...byText.values()].sort((a, b) => b.rows - a.rows), ...others.values()]),
  };
}

/**
 * Returns a function that adds to a record's reading just those choices of the user's that change what its rows mean.
 */
export function choiceKeeper(
  layout: Layout,
  headings: string[],
  reading: FileReading,
  values: CountedValue[],
): (rows: FileRow[]) => FileReading {
  const changes = placesIn(layout, headings, reading).flatMap((place) =>
    values
      .filter(({ field, column, basis }) => basis === 'chosen' && field === place.field && column === place.column)
      .filter(
        ({ text, counts_as }) =>
          counts_as !== (place.option === 'statuses' ? usualStatus(text) : place.meaning(text)?.counts_as),
      )
      .map((value) => ({ place, value, text: choiceKey(value.text) })),
  );
  // Sorted, because the reading's text is part of what identifies a record.
  changes.sort((a, b) => (String(a.value.key) < String(b.value.key) ? -1 : 1));
  return (rows) => {
    const used = changes.filter(({ place, text }) =>
      rows.some((row) => choiceKey(textAt(row, place, reading)) === text),
    );
    if (used.length === 0) return reading;
    const options = [...Map.groupBy(used, ({ place }) => place.option)].map(([option, all]) => [
      option,
      Object.fromEntries(all.map(({ value }) => [value.key, value.counts_as])),
    ]);
    return { ...reading, ...Object.fromEntries(options) };
  };
}

/** The values of several files as one list. */
export function sumValues(values: CountedValue[]): CountedValue[] {
  const alike = Map.groupBy(values, ({ column, key, text, counts_as }) =>
    JSON.stringify([column, key ?? [text, counts_as]]),
  );
  return [...alike.values()].map((all) => ({
    ...(all[0] as CountedValue),
    rows: all.reduce((sum, { rows }) => sum + rows, 0),
  }));
}

function placesIn(layout: Layout, headings: string[], read: Read): ValueColumn[] {
  const at = (field: string) =>
    field in read.columns || read.constants?.[field] ? [{ field, column: read.columns[field] ?? '' }] : [];
  const optOuts = layout.readsOptOuts
    ? [
        ...Object.keys(OPT_OUT_FIELDS).flatMap(at),
        ...headings.flatMap((column) => {
          const channel = otherOptOut(column, read);
          return channel ? [{ field: `${channel}_opt_out`, column }] : [];
        }),
      ]
    : [];
  return [
    ...(layout.readsStatuses ? at('status') : []).map(
      (place): ValueColumn => ({ ...place, option: 'statuses', choices: [...STATUS_CHOICES], meaning: statusMeaning }),
    ),
    ...Object.entries(layout.consents ?? {}).flatMap(([field, meaning]) =>
      at(field).map((place): ValueColumn => ({ ...place, option: 'consents', choices: [...CONSENT_CHOICES], meaning })),
    ),
    ...optOuts.map(
      (place): ValueColumn => ({
        ...place,
        option: 'consents',
        choices: ['unsubscribed', 'unknown'],
        meaning: optOutMeaning,
      }),
    ),
  ];
}

/** The user's choices that apply to a column, by the key of a cell's text. */
function choicesFor(place: ValueColumn, places: ValueColumn[], options: ImportOptions): Map<string, Choice> {
  const given: [string, Choice][] = Object.entries(options[place.option] ?? {});
  // A yes means the opposite in a column of opt-outs. So a choice that names no field applies to opt-outs only if the
  // file has no column of consents.
  const givesYes = ({ choices }: ValueColumn): boolean => choices.includes('subscribed');
  const takesBare = place.option === 'statuses' || givesYes(place) || !places.some(givesYes);
  const own = given.flatMap(([key, choice]): typeof given =>
    key.startsWith(`${place.field}:`) ? [[key.slice(place.field.length + 1), choice]] : [],
  );
  return new Map(
    [...(takesBare ? given : []), ...own]
      .filter(([, choice]) => place.choices.includes(choice))
      .map(([text, choice]) => [choiceKey(text), choice]),
  );
}

function textAt({ cells }: FileRow, { field, column }: ValueColumn, { columns, constants }: Read): string {
  return codeText(lookUp(cells, column)) ?? (column === (columns[field] ?? '') ? constants?.[field] : undefined) ?? '';
}

function kept<Value>(map: Map<string, Value>, key: string, value: Value): Value {
  if (!map.has(key)) map.set(key, value);
  return map.get(key) as Value;
}
