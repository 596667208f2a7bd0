import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import type { TenantView } from '../../lib/app/api/session.ts';
import { words } from '../format.ts';
import { Icon } from '../parts/icon.tsx';
import { Page } from '../parts/layout.tsx';
import { Empty } from '../parts/states.tsx';
import { Toasts, toast } from '../parts/toasts.tsx';
import { tenant } from '../tenant.ts';
import { SECTIONS, sectionOf } from './pages.tsx';
import { forgetVisits, go, link, noteVisit, type PageAddress } from './router.ts';
import { switchTheme } from './theme.ts';

interface Props {
  place: PageAddress;
  tenants: TenantView[];
  onSignOut(): Promise<void>;
}

export function Frame({ place, tenants, onSignOut }: Props): VNode {
  const main = useRef<HTMLElement>(null);
  const address = place.path.join('/');
  const first = useRef(address);
  noteVisit();
  useEffect(() => forgetVisits, []);
  // On a new page, move the focus to its top, as a page load would for a keyboard or a screen reader.
  useEffect(() => {
    if (address === first.current) return;
    first.current = '/';
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [address]);
  // On a phone the sections and the tabs scroll sideways, so bring the current ones into view.
  useEffect(() => {
    for (const current of document.querySelectorAll<HTMLElement>('nav [aria-current]'))
      current.parentElement?.scrollTo({ left: current.offsetLeft - innerWidth / 3 });
  }, [address]);

  return (
    <div class="frame">
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to the page
      </button>
      <header class="side">
        <a class="brand" href={link('')}>
          <img src="/console/icon.svg" alt="" width="26" height="26" />
          Tributary
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map((section) => (
            <a
              key={section.title}
              href={link(`/${section.path}`)}
              aria-current={section === sectionOf(place.path) ? 'page' : undefined}
            >
              <Icon name={section.icon} />
              {section.title}
            </a>
          ))}
        </nav>
        <div class="account">
          <div class="tenant">
            {tenants.length > 1 ? (
              <select
                aria-label="Tenant"
                value={tenant.name}
                onChange={(event) => go(`#/${event.currentTarget.value}`)}
              >
                {tenants.map(({ name }) => (
                  <option key={name}>{name}</option>
                ))}
              </select>
            ) : (
              <strong>{tenant.name}</strong>
            )}
            <small>
              {words(tenant.role)} · {tenant.currency}
            </small>
          </div>
          <button
            type="button"
            class="quiet"
            aria-label="Switch between light and dark"
            title="Light or dark"
            onClick={switchTheme}
          >
            <Icon name="theme" />
          </button>
          <button
            type="button"
            class="quiet"
            aria-label="Sign out"
            title="Sign out"
            onClick={() => onSignOut().catch(({ message }) => toast(message, 'bad'))}
          >
            <Icon name="leave" />
          </button>
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        <Shown key={address} path={place.path} />
      </main>
      <Toasts />
    </div>
  );
}

function Shown({ path }: Pick<PageAddress, 'path'>): VNode {
  const [fault] = useErrorBoundary((error) => console.error(error));
  const page = !fault && sectionOf(path)?.page(path);
  return (
    page || (
      <Page title={fault ? 'This page cannot be shown' : 'No such page'}>
        <Empty title={fault ? 'Its address may be incomplete, or this is a fault in Tributary.' : 'Check the address.'}>
          <a href={link('')}>Go to the overview</a>
        </Empty>
      </Page>
    )
  );
}
