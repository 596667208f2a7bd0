import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { withQuery } from '../paths.ts';
import { linkBack, pagePath, param } from '../shell/router.ts';
import { Icon } from './icon.tsx';

interface Titled {
  title: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({
  title,
  about,
  actions,
  back,
  children,
}: Titled & { back?: [title: string, path: string] }): VNode {
  useEffect(() => {
    document.title = `${title} · Tributary`;
  }, [title]);
  return (
    <>
      <div class="page-head">
        <div>
          {back && (
            <a class="back" href={linkBack(back[1])}>
              <Icon name="back" />
              {back[0]}
            </a>
          )}
          <h1>{title}</h1>
          {about && <p class="muted">{about}</p>}
        </div>
        <div class="row">{actions}</div>
      </div>
      {children}
    </>
  );
}

export function Card({ title, about, actions, children }: Titled): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <div>
          <h2>{title}</h2>
          {about && <p class="muted">{about}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

/** Tabs, of which the first is shown unless the URL names another. */
export function Tabs({ tabs }: { tabs: Record<string, [title: string, show: () => VNode]> }): VNode {
  const all = Object.entries(tabs);
  const [current, [, Show]] = all.find(([name]) => name === param('tab')) ?? (all[0] as (typeof all)[number]);
  return (
    <>
      <nav class="tabs" aria-label="Views">
        {all.map(([tab, [title]]) => (
          <a key={tab} href={withQuery(pagePath(), { tab })} aria-current={tab === current ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <Show />
    </>
  );
}

export function Facts({ facts }: { facts: [name: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Figures({
  figures,
}: {
  figures: [name: string, value: ComponentChildren, note?: ComponentChildren][];
}): VNode {
  return (
    <div class="figures">
      {figures.map(([name, value, note]) => (
        <div key={name} class="figure">
          <span>{name}</span>
          <strong>{value}</strong>
          {note && <small>{note}</small>}
        </div>
      ))}
    </div>
  );
}
