import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Explanation } from '../../../activation/segments/explain.ts';
import type { DaySize } from '../../../activation/segments/history.ts';
import { nameForTitle } from '../../../activation/segments/names.ts';
import type { FullPreview } from '../../../activation/segments/preview.ts';
import type { SegmentSummary } from '../../../activation/segments/states.ts';
import { TEMPLATES, type Template } from '../../../activation/segments/templates.ts';
import type { Values } from '../../../activation/segments/values.ts';
import type { Vocabulary } from '../../../activation/segments/vocabulary.ts';
import { validate } from '../../../core/config/explain.ts';
import { name as usableName } from '../../../core/config/names.ts';
import { readYamlFile } from '../../../core/config/yaml-file.ts';
import { TributaryError } from '../../../core/errors.ts';
import type { Profile } from '../../../pipeline/profiles/read.ts';
import { type SegmentSettings, segmentSettings } from '../../../records/segments/rule.ts';
import { userPath } from '../arguments.ts';
import { printable, profilesText, table } from '../print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from '../stack-command.ts';
import {
  effectsText,
  explanationText,
  previewText,
  segmentsText,
  segmentText,
  valuesText,
  vocabularyText,
} from '../text/segments.ts';

const TITLE = ['--title <text>', 'what people call it (default: its name)'] as const;
const IF_VERSION = ['--if-version <number>', 'do nothing if it has changed since show printed this version'] as const;

export function addSegmentCommands(program: Command): void {
  const segments = program.command('segments').description('list, preview, save and explain segments');

  stackCommand(
    paged(segments.command('list', { isDefault: true })).description('list the segments, with their sizes'),
    ({ untypedApi, options }) =>
      untypedApi<{ segments: SegmentSummary[]; next_cursor?: string }>('GET', `/segments${queryOf(options)}`),
    (answer) => segmentsText(answer.segments) + moreText(answer.next_cursor),
  );

  stackCommand(
    segments.command('show <name>').description('print a segment, as a file that edit takes'),
    ({ untypedApi, args: [name] }) => untypedApi<SegmentSummary>('GET', pathOf(name)),
    segmentText,
  );

  stackCommand(
    defined(segments.command('preview'))
      .description('count and sample the people that a rule holds for')
      .option('--sample <count>', 'up to 100 (default: 10)')
      .option('--replaces <name>', 'also count who would enter and leave that segment, and those that use it'),
    async ({ untypedApi, args: [file], options: { template, sample, replaces } }) => {
      const { where } = definitionIn(file, template);
      const body = { where, sample: numberIn(sample), replaces, check_values: true };
      return { ...(await untypedApi<FullPreview>('POST', '/segments/preview', body)), where };
    },
    previewText,
  );

  stackCommand(
    defined(segments.command('create <name>'))
      .description('save a new segment')
      .option(...TITLE),
    async ({ untypedApi, args: [name = '', file], options: { template, title } }) =>
      untypedApi<SegmentSummary>('POST', '/segments', {
        ...definitionIn(file, template),
        ...(await called(name, title, untypedApi)),
      }),
    savedText,
  );

  stackCommand(
    defined(segments.command('edit <name>'))
      .description("replace a saved segment's rule and description")
      .option(...IF_VERSION),
    async ({ untypedApi, args: [name = '', file], options: { template, ifVersion } }) => {
      const definition = definitionIn(file, template);
      await tellEffects(name, definition, untypedApi);
      return untypedApi<SegmentSummary>('PUT', pathOf(name), { ...definition, version: numberIn(ifVersion) });
    },
    savedText,
  );

  stackCommand(
    segments
      .command('rename <name> <title>')
      .description('give a saved segment another title; its name stays, and nobody is sent again')
      .option(...IF_VERSION),
    ({ untypedApi, args: [name, title], options }) =>
      untypedApi<SegmentSummary>('POST', `${pathOf(name)}/rename`, { title, version: numberIn(options.ifVersion) }),
    ({ name, title }) => printable(`It is now called ${title}. Rules and commands still know it as ${name}.`),
  );

  stackCommand(
    segments
      .command('copy <name> <new-name>')
      .description('save a new segment with the same rule, which is sent nowhere')
      .option(...TITLE),
    async ({ untypedApi, args: [name, copy = ''], options }) =>
      untypedApi<SegmentSummary>('POST', `${pathOf(name)}/copy`, await called(copy, options.title, untypedApi)),
    savedText,
  );

  stackCommand(
    segments
      .command('delete <name>')
      .description('delete a saved segment that nothing uses')
      .option(...IF_VERSION),
    ({ untypedApi, args: [name], options: { ifVersion } }) =>
      untypedApi<{ name: string }>(
        'DELETE',
        `${pathOf(name)}${queryOf(ifVersion === undefined ? {} : { version: ifVersion })}`,
      ),
    ({ name }) => `Deleted ${name}.`,
  );

  stackCommand(
    paged(segments.command('members <name>')).description("list a segment's members"),
    ({ untypedApi, args: [name], options }) =>
      untypedApi<{ profiles: Profile[]; next_cursor?: string }>('GET', `${pathOf(name)}/members${queryOf(options)}`),
    ({ profiles, next_cursor }) => profilesText(profiles) + moreText(next_cursor),
  );

  stackCommand(
    segments
      .command('why <name> <person>')
      .description('say why a person, given by profile id or email, is in a segment or not'),
    async ({ untypedApi, args: [name, person = ''] }) =>
      untypedApi<Explanation>('GET', `${pathOf(name)}/why/${encodeURIComponent(await idOf(person, untypedApi))}`),
    explanationText,
  );

  stackCommand(
    segments
      .command('history <name>')
      .description("list a segment's size by day")
      .option('--days <count>', 'how far back (default: 90)'),
    ({ untypedApi, args: [name], options }) =>
      untypedApi<{ history: DaySize[] }>('GET', `${pathOf(name)}/history${queryOf(options)}`),
    ({ history }) =>
      table(
        ['day', 'members', 'entered', 'exited'],
        history.map(({ day, size, entered, exited }) => [day, size, entered, exited]),
      ),
  );

  stackCommand(
    segments.command('templates').description('list rules to start from, for --template'),
    ({ untypedApi }) => untypedApi<{ templates: (Template & { name: string })[] }>('GET', '/segment-templates'),
    ({ templates }) =>
      table(
        ['template', 'who'],
        templates.map(({ name, description }) => [name, description]),
      ),
  );

  stackCommand(
    segments.command('fields').description('list the fields, activities and events that a rule can name'),
    ({ untypedApi }) => untypedApi<Vocabulary>('GET', '/segment-fields'),
    vocabularyText,
  );

  stackCommand(
    segments
      .command('values <field>')
      .description("list a field's commonest values, with how many people have each")
      .option('--did <activity>', 'for a field of something that people did, such as product')
      .option('--name <event>', 'with --did event: only events of this name')
      .option('-q, --q <text>', 'part of the value, or of its title')
      .option('--limit <count>', 'up to 100 (default: 20)'),
    ({ untypedApi, args: [field], options }) =>
      untypedApi<Values>('GET', `/segment-values${queryOf({ field, ...options })}`),
    valuesText,
  );
}

/** Anything else is left for the API to refuse. */
function numberIn(option: string | undefined): number | string | undefined {
  return option && /^\d+$/.test(option) ? Number(option) : option;
}

/** What cannot be a name, such as "Big spenders 2026", is taken for the title. */
async function called(typed: string, title: string | undefined, untypedApi: Call['untypedApi']): Promise<object> {
  if (title !== undefined || usableName.safeParse(typed).success) return { name: typed, title };
  const { segments } = await untypedApi<{ segments: { name: string }[] }>('GET', '/segment-titles');
  return {
    name: nameForTitle(
      typed,
      segments.map(({ name }) => name),
    ),
    title: typed,
  };
}

/** Before a segment that is sent somewhere is changed. A rule that is too slow to count may still be saved. */
async function tellEffects(name: string, { where }: SegmentSettings, untypedApi: Call['untypedApi']): Promise<void> {
  const { dependents } = await untypedApi<SegmentSummary>('GET', pathOf(name));
  if (dependents.destinations.length === 0) return;
  const told = await untypedApi<FullPreview>('POST', '/segments/preview', { where, sample: 0, replaces: name }).then(
    ({ effects = [] }) => effectsText(effects),
    () => `It reaches ${dependents.destinations.join(', ')}. Who would enter and leave could not be counted.`,
  );
  console.error(told);
}

function pathOf(name = ''): string {
  return `/segments/${encodeURIComponent(name)}`;
}

function savedText({ name }: SegmentSummary): string {
  return `Saved ${name}. See its members with: tributary segments members ${name}`;
}

function defined(command: Command): Command {
  return command
    .argument('[file]', 'YAML or JSON with where and, if you like, description')
    .addOption(new Option('--template <name>', 'in place of a file').choices(Object.keys(TEMPLATES)));
}

/** A file is checked here too, so that a mistake is given its line. */
function definitionIn(file: string | undefined, template: string | undefined): SegmentSettings {
  if (!file === !template) throw new TributaryError('no_rule', 'Give either a file or --template.');
  if (!file) {
    const { description, where } = TEMPLATES[template as keyof typeof TEMPLATES];
    return { description, where };
  }
  if (!existsSync(userPath(file))) throw new TributaryError('unreadable_file', `${file} does not exist.`);
  const { value, errorFor } = readYamlFile(userPath(file));
  const result = validate(segmentSettings, value);
  if (result.problems) throw errorFor(result.problems);
  return result.value;
}

async function idOf(person: string, untypedApi: Call['untypedApi']): Promise<string> {
  if (!person.includes('@')) return person;
  const { profiles } = await untypedApi<{ profiles: Profile[] }>('GET', `/profiles${queryOf({ email: person })}`);
  if (!profiles[0]) throw new TributaryError('unknown_profile', 'No profile has this email.');
  return profiles[0].id;
}
