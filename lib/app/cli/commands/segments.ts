import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { nameForTitle } from '../../../activation/segments/names.ts';
import type { SegmentSummary } from '../../../activation/segments/states.ts';
import { TEMPLATES } from '../../../activation/segments/templates.ts';
import { validate } from '../../../core/config/explain.ts';
import { name as usableName } from '../../../core/config/names.ts';
import { readYamlFile } from '../../../core/config/yaml-file.ts';
import { TributaryError } from '../../../core/errors.ts';
import { type SegmentSettings, segmentSettings } from '../../../records/segments/rule.ts';
import type { Client } from '../../client/typed.ts';
import { numberIn, userPath } from '../arguments.ts';
import { printable, profilesText, table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';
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
    ({ api, query }) => api('GET /segments', { query }),
    (answer) => segmentsText(answer.segments) + moreText(answer.next_cursor),
  );

  stackCommand(
    segments.command('show <name>').description('print a segment, as a file that edit takes'),
    ({ api, args: [name = ''] }) => api('GET /segments/{name}', { params: { name } }),
    segmentText,
  );

  stackCommand(
    defined(segments.command('preview'))
      .description('count and sample the people that a rule holds for')
      .option('--sample <count>', 'up to 100 (default: 10)')
      .option('--replaces <name>', 'also count who would enter and leave that segment, and those that use it'),
    async ({ api, args: [file], options: { template, sample, replaces } }) => {
      const { where } = definitionIn(file, template);
      const body = { where, sample: numberIn(sample), replaces, check_values: true };
      return { ...(await api('POST /segments/preview', { body })), where };
    },
    previewText,
  );

  stackCommand(
    defined(segments.command('create <name>'))
      .description('save a new segment')
      .option(...TITLE),
    async ({ api, args: [name = '', file], options: { template, title } }) =>
      api('POST /segments', { body: { ...definitionIn(file, template), ...(await called(name, title, api)) } }),
    savedText,
  );

  stackCommand(
    defined(segments.command('edit <name>'))
      .description("replace a saved segment's rule and description")
      .option(...IF_VERSION),
    async ({ api, args: [name = '', file], options: { template, ifVersion } }) => {
      const definition = definitionIn(file, template);
      await tellEffects(name, definition, api);
      return api('PUT /segments/{name}', { params: { name }, body: { ...definition, version: numberIn(ifVersion) } });
    },
    savedText,
  );

  stackCommand(
    segments
      .command('rename <name> <title>')
      .description('give a saved segment another title; its name stays, and nobody is sent again')
      .option(...IF_VERSION),
    ({ api, args: [name = '', title = ''], options }) =>
      api('POST /segments/{name}/rename', { params: { name }, body: { title, version: numberIn(options.ifVersion) } }),
    ({ name, title }) => printable(`It is now called ${title}. Rules and commands still know it as ${name}.`),
  );

  stackCommand(
    segments
      .command('copy <name> <new-name>')
      .description('save a new segment with the same rule, which is sent nowhere')
      .option(...TITLE),
    async ({ api, args: [name = '', copy = ''], options }) =>
      api('POST /segments/{name}/copy', { params: { name }, body: await called(copy, options.title, api) }),
    savedText,
  );

  stackCommand(
    segments
      .command('delete <name>')
      .description('delete a saved segment that nothing uses')
      .option(...IF_VERSION),
    ({ api, args: [name = ''], options: { ifVersion } }) =>
      api('DELETE /segments/{name}', { params: { name }, query: { version: ifVersion } }),
    ({ name }) => `Deleted ${name}.`,
  );

  stackCommand(
    paged(segments.command('members <name>')).description("list a segment's members"),
    ({ api, args: [name = ''], query }) => api('GET /segments/{name}/members', { params: { name }, query }),
    ({ profiles, next_cursor }) => profilesText(profiles) + moreText(next_cursor),
  );

  stackCommand(
    segments
      .command('why <name> <person>')
      .description('say why a person, given by profile id or email, is in a segment or not'),
    async ({ api, args: [name = '', person = ''] }) =>
      api('GET /segments/{name}/why/{id}', { params: { name, id: await idOf(person, api) } }),
    explanationText,
  );

  stackCommand(
    segments
      .command('history <name>')
      .description("list a segment's size by day")
      .option('--days <count>', 'how far back (default: 90)'),
    ({ api, args: [name = ''], query }) => api('GET /segments/{name}/history', { params: { name }, query }),
    ({ history }) =>
      table(
        ['day', 'members', 'entered', 'exited'],
        history.map(({ day, size, entered, exited }) => [day, size, entered, exited]),
      ),
  );

  stackCommand(
    segments.command('templates').description('list rules to start from, for --template'),
    ({ api }) => api('GET /segment-templates'),
    ({ templates }) =>
      table(
        ['template', 'who'],
        templates.map(({ name, description }) => [name, description]),
      ),
  );

  stackCommand(
    segments.command('fields').description('list the fields, activities and events that a rule can name'),
    ({ api }) => api('GET /segment-fields'),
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
    ({ api, args: [field], query }) => api('GET /segment-values', { query: { field, ...query } }),
    valuesText,
  );
}

/** A new segment's name and title. Text that cannot be a name, such as "Big spenders 2026", is taken for the title. */
async function called(
  typed: string,
  title: string | undefined,
  api: Client,
): Promise<{ name: string; title?: string }> {
  if (title !== undefined || usableName.safeParse(typed).success) return { name: typed, title };
  const { segments } = await api('GET /segment-titles');
  return {
    name: nameForTitle(
      typed,
      segments.map(({ name }) => name),
    ),
    title: typed,
  };
}

/**
 * Prints who would enter and leave, before a segment that is sent somewhere is changed. A rule that is too slow to
 * count may still be saved.
 */
async function tellEffects(name: string, { where }: SegmentSettings, api: Client): Promise<void> {
  const { dependents } = await api('GET /segments/{name}', { params: { name } });
  if (dependents.destinations.length === 0) return;
  const told = await api('POST /segments/preview', { body: { where, sample: 0, replaces: name } }).then(
    ({ effects = [] }) => effectsText(effects),
    () => `It reaches ${dependents.destinations.join(', ')}. Who would enter and leave could not be counted.`,
  );
  console.error(told);
}

function savedText({ name }: SegmentSummary): string {
  return `Saved ${name}. See its members with: tributary segments members ${name}`;
}

function defined(command: Command): Command {
  return command
    .argument('[file]', 'YAML or JSON with where and, if you like, description')
    .addOption(new Option('--template <name>', 'in place of a file').choices(Object.keys(TEMPLATES)));
}

/**
 * The definition in a file or a template. A file is checked here as well as by the API, so that a mistake is given its
 * line.
 */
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

async function idOf(person: string, api: Client): Promise<string> {
  if (!person.includes('@')) return person;
  const { profiles } = await api('GET /profiles', { query: { email: person } });
  if (!profiles[0]) throw new TributaryError('unknown_profile', 'No profile has this email.');
  return profiles[0].id;
}
