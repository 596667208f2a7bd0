import type { ComponentChildren, VNode } from 'preact';
import { ago, dateTime, MISSING, percent, personName, words } from '../format.ts';
import { at } from '../paths.ts';
import { SegmentTitle } from '../segments/titles.tsx';
import { link } from '../shell/router.ts';

export type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'plain';

const STATES: Record<Exclude<Tone, 'plain'>, string[]> = {
  good: [
    'ok',
    'ready',
    'succeeded',
    'loaded',
    'confirmed',
    'subscribed',
    'published',
    'joined',
    'passed',
    'added',
    'closed',
  ],
  warn: [
    'retrying',
    'braked',
    'paused',
    'frozen',
    'refused',
    'withheld',
    'retyped',
    'open',
    'unsubscribed',
    'expired',
    'awaiting_approval',
  ],
  bad: ['failed', 'quarantined', 'parked', 'removed', 'blocked'],
  busy: ['pending', 'running', 'starting', 'waiting', 'queued', 'sending', 'accepted'],
};

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** A status has one colour on every page. */
export function State({ is }: { is: string }): VNode {
  const [tone] = Object.entries(STATES).find(([, states]) => states.includes(is)) ?? [];
  return <Badge tone={tone as Tone | undefined}>{is === 'ok' ? 'Healthy' : words(is)}</Badge>;
}

export function Change({ by, isRiseBad }: { by: number | null; isRiseBad?: boolean }): VNode {
  if (!by) return <span class="muted">{by === 0 ? 'No change' : MISSING}</span>;
  return (
    <span class={`change ${by > 0 !== Boolean(isRiseBad) ? 'good' : 'bad'}`}>
      {by > 0 ? '↑' : '↓'} {percent(Math.abs(by), 1)}
    </span>
  );
}

export function When({ at, never = MISSING }: { at: string | null; never?: string }): VNode {
  return at ? (
    <time dateTime={at} title={dateTime(at)}>
      {ago(at)}
    </time>
  ) : (
    <span class="muted">{never}</span>
  );
}

export function PersonLink({ person }: { person: { id: string; traits: Record<string, unknown> } }): VNode {
  return <a href={link(at`/customers/${person.id}`)}>{personName(person)}</a>;
}

export function SegmentLinks({ names }: { names: string[] }): VNode {
  return (
    <span class="chips">
      {names.map((name) => (
        <a key={name} class="badge plain" href={link(at`/segments/${name}`)}>
          <SegmentTitle name={name} />
        </a>
      ))}
    </span>
  );
}
