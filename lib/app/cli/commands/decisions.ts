import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { DecisionView } from '../../../pipeline/identity/decisions.ts';
import type { Answer, Client, Input } from '../../client/typed.ts';
import { printable, table } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';
import { outlineText } from '../text/outline.ts';

type Preview = Answer<'POST /profiles/{id}/split/preview'>;
type MergePreview = Answer<'POST /profiles/{id}/merge/preview'>;

/** A decision, with the decisions that a merge has overruled, or the people that a split or an undo has made. */
type Decided = DecisionView & Partial<Preview> & { overrules?: number[] };

export const NOTE = ['--note <text>', 'why, kept with the decision'] as const;
const DRY_RUN = ['--dry-run', 'show the people, and change nothing'] as const;
const IF_VERSION = ['--if-version <version>', 'only if the profile is still as it was read'] as const;
const IF_OTHER_VERSION = ['--if-other-version <version>', 'the same for the other profile'] as const;

export function addDecisionCommands(program: Command): void {
  stackCommand(
    program
      .command('merge <profile> <other>')
      .description('make two profiles one')
      .option(...NOTE)
      .option(...DRY_RUN)
      .option(...IF_VERSION)
      .option(...IF_OTHER_VERSION)
      .option('--overrule', 'with a version, merge them even if they were parted'),
    (call): Promise<Decided | MergePreview> => {
      const { api, options } = call;
      const { params, body } = pairIn(call);
      if (options.dryRun)
        return api('POST /profiles/{id}/merge/preview', { params, body: { profile_id: body.profile_id } });
      const overrule = options.overrule ? true : undefined;
      return awaitApplied(api, api('POST /profiles/{id}/merge', { params, body: { ...body, overrule } }));
    },
    (answer) => {
      if ('number' in answer) return decisionText(answer);
      const parted = answer.overrules.map(
        ({ number }) => `Warning: decision ${number} says that they are different people.`,
      );
      return [previewText('These two would become one', answer), ...parted].join('\n');
    },
  );

  stackCommand(
    program
      .command('never-same <profile> <other>')
      .description('keep two profiles apart, whatever they come to share')
      .option(...NOTE)
      .option(...IF_VERSION)
      .option(...IF_OTHER_VERSION),
    (call) => awaitApplied(call.api, call.api('POST /profiles/{id}/never-same', pairIn(call))),
    decisionText,
  );

  stackCommand(
    program
      .command('split <profile> <identifiers...>')
      .description('move identifiers, as in email:bob@example.com, to a profile of their own')
      .option('--with-records', 'also move every order and event that gives them, and what is tied to them alone')
      .option(...NOTE)
      .option(...DRY_RUN)
      .option(...IF_VERSION),
    ({ api, options, args: [id = '', ...identifiers] }) => {
      const params = { id };
      const body = {
        identifiers: identifiers.map(parseIdentifier),
        with_records: Boolean(options.withRecords),
        version: options.ifVersion,
      };
      const preview = api('POST /profiles/{id}/split/preview', { params, body });
      if (options.dryRun) return preview;
      return afterPreview(preview, () =>
        awaitApplied(api, api('POST /profiles/{id}/split', { params, body: { ...body, note: options.note } })),
      );
    },
    (answer: Decided | Preview) => {
      const leaving = answer.people?.[1];
      const isEmpty = leaving && leaving.orders.length === 0 && leaving.event_count === 0;
      const warning =
        '\nWarning: no order or event goes to the second. Each follows its strongest identifier, unless you add --with-records.';
      return outcomeText(answer) + (isEmpty ? warning : '');
    },
  );

  const decisions = program.command('decisions').description('list the merges and splits, or take one back');
  stackCommand(
    paged(decisions.command('list', { isDefault: true }))
      .description('list the decisions, newest first')
      .option('--profile <id>', 'only those about this person'),
    ({ api, query: { profile: profile_id, ...query } }) => api('GET /decisions', { query: { profile_id, ...query } }),
    ({ decisions, next_cursor }) =>
      decisions.length === 0
        ? 'No decisions.'
        : table(['number', 'kind', 'at', 'profiles', 'state', 'note'], decisions.map(decisionRow)) +
          moreText(next_cursor),
  );
  stackCommand(
    decisions
      .command('undo <number>')
      .description('take a decision back, as if it had never been made')
      .option(...NOTE)
      .option(...DRY_RUN),
    ({ api, options: { dryRun, note }, args: [number = ''] }) => {
      const params = { number };
      const preview = api('POST /decisions/{number}/undo/preview', { params });
      if (dryRun) return preview;
      return afterPreview(preview, () =>
        awaitApplied(api, api('POST /decisions/{number}/undo', { params, body: { note } })),
      );
    },
    outcomeText,
  );
}

function pairIn({ args: [id = '', profile_id = ''], options }: CommandCall): Input<'POST /profiles/{id}/never-same'> {
  const { ifVersion: version, ifOtherVersion: other_version, note } = options;
  return { params: { id }, body: { profile_id, version, other_version, note } };
}

function parseIdentifier(text: string): { type: string; value: string } {
  const [, type, value] = /^(\w+):(.+)$/s.exec(text) ?? [];
  if (type && value) return { type, value };
  throw new TributaryError('bad_identifier', 'Write each identifier as type:value, such as email:bob@example.com.');
}

async function afterPreview(preview: Promise<Preview>, decide: () => Promise<Decided>): Promise<Decided> {
  // A failed preview is ignored: a person may be too large to preview in the API's time, and can still be split. If the
  // request itself is at fault, `decide` is refused too.
  const people = await preview.catch(() => undefined);
  return { ...(await decide()), ...people };
}

/** Waits until the profiles show a decision, and returns it. */
export async function awaitApplied(api: Client, deciding: Promise<Decided>): Promise<Decided> {
  const made = await deciding;
  const read = (): Promise<DecisionView> => api('GET /decisions/{number}', { params: { number: made.number } });
  return { ...made, ...(await pollUntil('Applying', read, ({ is_applied }) => is_applied)) };
}

const LONGEST_WAIT_MS = 16 * 60_000;

export async function pollUntil<State>(
  doing: string,
  read: () => Promise<State>,
  isDone: (state: State) => boolean,
): Promise<State> {
  if (process.stderr.isTTY) console.error(`${doing}...`);
  for (const end = Date.now() + LONGEST_WAIT_MS; Date.now() < end; await sleep(500)) {
    const state = await read();
    if (isDone(state)) return state;
  }
  throw new TributaryError(
    'timed_out',
    "It was accepted, but has not finished. Look for the cause in the stack's logs.",
  );
}

function outcomeText(answer: Decided | Preview): string {
  return 'number' in answer ? decisionText(answer) : previewText('They would be', answer);
}

function previewText(heading: string, { people }: Preview): string {
  return [`Nothing was changed. ${heading}:`, ...people.map(outlineText)].join('\n');
}

export function decisionText({ number, kind, sides, people, overrules = [] }: Decided): string {
  return [
    `Decision ${number} (${kind}) is applied.`,
    ...(people?.map(outlineText) ?? sides.map((identifiers) => `  one person: ${printable(identifiers.join(', '))}`)),
    ...overrules.map(
      (parting) => `Warning: it overrules decision ${parting}, which said that they are different people.`,
    ),
    ...(kind === 'undo' ? [] : [`To take it back: tributary decisions undo ${number}`]),
  ].join('\n');
}

function decisionRow({
  number,
  kind,
  undoes,
  decided_at,
  profile_ids,
  undone_by,
  is_applied,
  note,
}: DecisionView): unknown[] {
  const state = undone_by ? `undone by ${undone_by}` : is_applied ? 'applied' : 'pending';
  return [number, undoes ? `undo of ${undoes}` : kind, decided_at, profile_ids.join(', '), state, note];
}
