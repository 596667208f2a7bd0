import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { api } from '../api/request.ts';
import { count } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Field } from '../parts/fields.tsx';
import { Page } from '../parts/layout.tsx';
import { When } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { AudienceLink } from './audiences.tsx';
import { lastSync } from './destination.tsx';
import { inFormWords, Secret } from './endpoint.tsx';
import { Status } from './marks.tsx';

type Added = { name: string; secret: string };

export function Destinations(): VNode {
  const [added, setAdded] = useState<Added | undefined>(undefined);
  const total = ({ audiences }: DestinationSummary, figure: 'held' | 'rejected'): string =>
    count(audiences.reduce((sum, audience) => sum + audience[figure], 0));
  return (
    <Page
      title="Destinations"
      about="Where your segments are sent. Email and ad platforms are named in tributary.yml."
      actions={<AddWebhook onAdded={setAdded} />}
    >
      {added && <Secret {...added} />}
      <div class="card">
        <PagedTable
          label="Destinations"
          route="GET /destinations"
          of="destinations"
          everySeconds={5}
          empty={
            <Empty title="No destinations yet">
              Add a webhook here, or a platform under destinations in tributary.yml.
            </Empty>
          }
          columns={[
            [
              'Destination',
              ({ name, title }) => (
                <>
                  <a href={link(at`/destinations/${name}`)}>{name}</a>
                  <small>{title}</small>
                </>
              ),
            ],
            ['Health', ({ health }) => <Status is={health} />],
            ['Segments', (destination) => <Sent {...destination} />, 'wide'],
            ['Sent', (destination) => total(destination, 'held'), 'number'],
            ['Rejected', (destination) => total(destination, 'rejected'), 'number'],
            ['Last sync', (destination) => <When at={lastSync(destination)} never="Never" />],
          ]}
        />
      </div>
    </Page>
  );
}

function Sent({ audiences }: DestinationSummary): VNode {
  return (
    <span class="chips">
      {audiences
        .filter(({ status }) => status !== 'detached')
        .map((audience) => (
          <span key={audience.segment} class="badge plain">
            <AudienceLink {...audience} />
          </span>
        ))}
    </span>
  );
}

function AddWebhook({ onAdded }: { onAdded(added: Added): void }): VNode {
  async function add(form: FormData): Promise<string> {
    const body = { name: String(form.get('name')), url: String(form.get('url')) };
    onAdded(await api('POST /destinations', { body }).catch(inFormWords));
    return "It has been added. Send it a segment from the segment's page.";
  }
  return (
    <DialogAction label="Add a webhook" kind="primary" title="Add a signed webhook" confirm="Add webhook" work={add}>
      <Field label="Name" hint="Lower-case letters, digits, _ and -.">
        <input name="name" maxLength={48} required />
      </Field>
      <Field label="URL" hint="A public address. It is told who enters and leaves.">
        <input name="url" type="url" placeholder="https://" required />
      </Field>
    </DialogAction>
  );
}
