import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../errors.ts';
import type { DecisionView } from '../identity/decisions.ts';
import type { Explanation } from '../identity/explain.ts';
import type { Link, Refusal } from '../identity/links.ts';
import type { QueuedMatch, Search } from '../matching/queue.ts';
import { counted, nameOf, printable, table } from './print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from './stack-commands.ts';

interface Matches {
  matches: QueuedMatch[];
  next_cursor?: string;
  search: Search | null;
}

const REFUSALS: Record<Refusal, string> = {
  limit: 'refused: over a limit per profile',
  shared: 'refused: shared by two people',
  untrusted: 'refused: only a public key says so',
  separated: 'refused: parted by an operator',
  blocked: 'refused: blocked value',
  too_common: 'refused: seen with too many people',
};

const NOTE = ['--note <text>', 'why, kept with the decision'] as const;

export function addIdentityCommands(program: Command): void {
  stackCommand(
    program
      .command('explain <from> <to>')
      .description(
        'why two identifiers or records are one person, or not; as in email:ann@example.com order:shop:1001',
      ),
    ({ api, args: [from, to] }) => api<Explanation>('GET', `/explain${queryOf({ from, to })}`),
    explanationText,
  );

  for (const [name, description] of [
    ['merge', 'make two profiles one'],
    ['never-same', 'keep two profiles apart, whatever they come to share'],
  ] as const) {
    stackCommand(
      program
        .command(`${name} <profile> <other>`)
        .description(description)
        .option(...NOTE),
      (call) => carryOut(call, `/profiles/${pathPart(call)}/${name}`, { profile_id: call.args[1] }),
      decisionText,
    );
  }

  stackCommand(
    program
      .command('split <profile> <identifiers...>')
      .description('move identifiers, as in email:bob@example.com, and their records to a profile of their own')
      .option(...NOTE),
    (call) =>
      carryOut(call, `/profiles/${pathPart(call)}/split`, { identifiers: call.args.slice(1).map(parseIdentifier) }),
    decisionText,
  );

  stackCommand(
    paged(program.command('matches'))
      .description('list the pairs of profiles that are probably one person')
      .option('--search', 'look for them now, and not only daily'),
    async ({ api, options: { search, ...options } }) => {
      const list = (): Promise<Matches> => api<Matches>('GET', `/matches${queryOf(options)}`);
      const before = await list();
      if (!search) return before;
      await api('POST', '/matches/search');
      return until('Searching', list, (now) => now.search?.finished_at !== before.search?.finished_at);
    },
    matchesText,
  );

  for (const [name, description] of [
    ['accept', 'merge the profiles of a suggested match'],
    ['reject', 'mark the profiles of a suggested match as never the same'],
  ] as const) {
    stackCommand(
      program
        .command(`${name}-match <match>`)
        .description(description)
        .option(...NOTE),
      (call) => carryOut(call, `/matches/${pathPart(call)}/${name}`),
      decisionText,
    );
  }
}

function pathPart({ args: [id = ''] }: Call): string {
  return encodeURIComponent(id);
}

function parseIdentifier(text: string): { type: string; value: string } {
  const [, type, value] = /^(\w+):(.+)$/s.exec(text) ?? [];
  if (type && value) return { type, value };
  throw new TributaryError('bad_identifier', 'Write each identifier as type:value, such as email:bob@example.com.');
}

async function carryOut({ api, options: { note } }: Call, path: string, body?: object): Promise<DecisionView> {
  const { number } = await api<DecisionView>('POST', path, { ...body, note });
  return until(
    'Applying',
    () => api<DecisionView>('GET', `/decisions/${number}`),
    ({ is_applied }) => is_applied,
  );
}

const LONGEST_WAIT_MS = 16 * 60_000;

async function until<Answer>(
  doing: string,
  read: () => Promise<Answer>,
  isDone: (answer: Answer) => boolean,
): Promise<Answer> {
  if (process.stderr.isTTY) console.error(`${doing}...`);
  for (const end = Date.now() + LONGEST_WAIT_MS; Date.now() < end; await sleep(500)) {
    const answer = await read();
    if (isDone(answer)) return answer;
  }
  throw new TributaryError(
    'timed_out',
    "It was accepted, but has not finished. Look for the cause in the stack's logs.",
  );
}

function decisionText({ number, kind, sides }: DecisionView): string {
  const people = sides.map((identifiers) => `  one person: ${printable(identifiers.join(', '))}`);
  return [`Decision ${number} (${kind}) is applied.`, ...people].join('\n');
}

function explanationText({ is_same_person, from, to, links, decisions }: Explanation): string {
  const row = ({ from, to, subject, seen_at, refusal }: Link): unknown[] => [
    from,
    to,
    subject,
    seen_at,
    refusal ? REFUSALS[refusal] : 'joined',
  ];
  const withoutLinks = is_same_person
    ? `Both have ${printable(from.identifier)}.`
    : 'No record gives an identifier of each.';
  return [
    is_same_person
      ? `One person: profile ${from.profile_id}.`
      : `Two people: profiles ${from.profile_id} and ${to.profile_id}.`,
    links.length > 0 ? table(['identifier', 'seen with', 'in', 'at', 'outcome'], links.map(row)) : withoutLinks,
    ...decisions.map(({ number, kind, decided_at, note }) =>
      printable(`Decision ${number}: ${kind} at ${decided_at}. ${note ?? ''}`).trim(),
    ),
  ].join('\n');
}

function matchesText({ matches, next_cursor, search }: Matches): string {
  if (!search) return 'No search has run yet. Add --search to run one.';
  const pairs = matches.map(({ id, probability, profiles, fields }) => {
    const compared = fields.filter(({ level }) => level !== 'missing');
    const rows = compared.map(({ field, level, weight, is_conflict }) => [
      field,
      ...profiles.map(({ traits }) => traits[field]),
      is_conflict ? `${level} (conflict)` : level,
      weight.toFixed(1),
    ]);
    return `${id}  probability ${probability.toFixed(4)}\n${table(['', ...profiles.map(nameOf), 'agreement', 'weight'], rows)}\n`;
  });
  const summary =
    search.error ??
    `${counted(matches.length, 'match', 'matches')} to review, from a search of ${counted(search.profiles, 'profile')} at ${search.finished_at}.`;
  return [...pairs, summary].join('\n') + moreText(next_cursor);
}
