import type { ComponentChildren, VNode } from 'preact';
import type { SourceView } from '../../lib/app/api/routes/sources.ts';
import { Copyable } from '../parts/fields.tsx';
import { tenant } from '../tenant.ts';
import { SendTest } from './test-record.tsx';

type Step = [words: string, show?: ComponentChildren];

/** It folds away once the source has been heard from. */
export function SetUp({
  source,
  command,
  origin,
}: {
  source: SourceView;
  command: string;
  origin: string;
}): VNode | null {
  const steps = stepsFor(source, command, origin);
  if (steps.length === 0) return null;
  const isLocal = location.protocol === 'http:' && source.can_test;
  return (
    <section class="card" aria-label="Set-up">
      {source.webhook_path && (
        <>
          <h2>Webhook URL</h2>
          <Copyable text={origin + source.webhook_path} />
        </>
      )}
      {source.can_test && <SendTest source={source.name} />}
      <details open={!source.last_received_at || undefined}>
        <summary>How to connect it</summary>
        <ol class="steps">
          {steps.map(([words, show]) => (
            <li key={words}>
              <p>{words}</p>
              {show}
            </li>
          ))}
        </ol>
        {isLocal && (
          <div class="notice busy stack tight">
            <p>
              A sender elsewhere cannot reach this machine. To try it here, send a test record, or run this in the
              project's folder.
            </p>
            <Copyable text={`${command} send-test ${source.name} --tenant ${tenant.name}`} />
          </div>
        )}
      </details>
    </section>
  );
}

function stepsFor({ name, type, way_in, topics }: SourceView, command: string, origin: string): Step[] {
  const chosen = (
    <div class="chips">
      {topics.map((topic) => (
        <code key={topic}>{topic}</code>
      ))}
    </div>
  );
  const keep = (secret: string): Step => [
    `Put ${secret} in the secret that this source names in tributary.yml, and deploy.`,
  ];
  if (way_in === 'extract') return [];
  if (way_in === 'target')
    return [
      [
        "In the project's folder, pipe any Singer tap into Tributary, with its own name and settings.",
        <Copyable
          key="command"
          text={`tap-name --config tap.json | ${command} target --tenant ${tenant.name} --source ${name}`}
        />,
      ],
    ];
  if (way_in === 'tracking')
    return [
      [
        "Give Segment's SDK this host, and one of the source's write keys.",
        <Copyable key="segment" text={`new Analytics({ writeKey, host: '${origin}' })`} />,
      ],
      [
        "Or give them to RudderStack's.",
        <Copyable key="rudder" text={`new RudderAnalytics(writeKey, { dataPlaneUrl: '${origin}' })`} />,
      ],
      ['In a page or an app, use a key from public_write_keys. It cannot merge two customers.'],
    ];
  if (way_in === 'stream')
    return [
      ['Have the provider write to the topic, stream or bus that this source names in tributary.yml.', chosen],
      ['Deploy. That adds the trigger, which starts at the oldest record.'],
    ];
  if (type === 'shopify')
    return [
      ["In your shop's admin, open Settings, Notifications, Webhooks."],
      [
        'Create a webhook in JSON with the URL above, for each topic that you want. Do not leave out orders/updated.',
        chosen,
      ],
      keep("the key that the page says your webhooks are signed with, or your app's client secret,"),
      [
        'Subscribe through an app to any topic that the page does not offer. It needs the scopes read_customer_merge for customers/merge, read_shopify_payments_disputes for disputes and read_inventory for inventory levels.',
      ],
      [
        "customers/data_request, customers/redact and shop/redact can be set only in an app's configuration. Without an app they never come, so when a customer asks for their data or to be erased, do it from their profile here too.",
      ],
    ];
  if (type === 'stripe')
    return [
      ["In Stripe's dashboard, open Webhooks and add a destination with the URL above and the Snapshot payload style."],
      ['Choose these events.', chosen],
      keep('its signing secret, which starts with whsec_,'),
    ];
  if (type === 'salesforce')
    return [
      [
        'In Setup, turn on Change Data Capture for these, and have a relay or an Apex callout post each event to the URL above.',
        chosen,
      ],
      [
        'Or make an Outbound Message with LastModifiedDate and HasOptedOutOfEmail among its fields, and add ?secret=… to the URL.',
      ],
      keep('the secret'),
      [
        'To backfill and to fill gaps, make an External Client App in Setup, with OAuth, the api scope and the client credentials flow, and choose its Run As user under Policies. Give its consumer key and secret as api in tributary.yml.',
      ],
    ];
  return [
    ['Post one JSON object a request to the URL above.'],
    ['Sign it as the source says in tributary.yml. The default is the Standard Webhooks scheme.'],
    keep('the signing secret'),
  ];
}
