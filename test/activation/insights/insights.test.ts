import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import pg from 'pg';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { withModel } from '../../../lib/activation/insights/conversation.ts';
import { disclose } from '../../../lib/activation/insights/disclose.ts';
import { REPORTS } from '../../../lib/analytics/reports/index.ts';
import { addInsightCommands } from '../../../lib/app/cli/commands/insights.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { statusOf } from '../../../lib/platform/http/statuses.ts';
import { newTenant, projectWith, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { calls, MODEL, says, startBedrock } from './bedrock-server.ts';
import { NOW, SETTINGS, teaShop } from './tea-shop.ts';

const services = useServices();
let tenant;

beforeAll(async () => {
  tenant = await newTenant(services, SETTINGS);
  await tenant.load(...teaShop());
  tenant.platform.now = () => NOW;
});

const post = (path, body) => tenant.call('POST', `/insights/${path}`, { body, token: SECRETS['env:VIEWER'] });
const ask = (question = 'How is business?') => post('ask', { question });
const draft = (request = 'British people who bought a mug') => post('draft-segment', { request });
const propose = (where) => calls(['propose_segment', { description: 'Some people', where }]);
const resultsIn = ({ messages }) =>
  messages.at(-1).content.map(({ toolResult }) => JSON.parse(toolResult.content[0].text));

/** Configures a model that gives these replies, and returns the requests that it gets. */
async function useModel(...replies) {
  const { converse, requests } = await startBedrock(...replies);
  const { project } = tenant.platform;
  const configured = projectWith(tenant.name, { ...SETTINGS, insights: { bedrock: { model: MODEL } } });
  Object.assign(tenant.platform, { converse, project: configured });
  onTestFinished(() => void Object.assign(tenant.platform, { project }));
  return requests;
}

describe('with no model', () => {
  test('anomalies come with what is behind them, and a quiet start to today is not one', async () => {
    const { anomalies, ...rest } = await tenant.get('/insights');
    expect(rest).toMatchObject({ checked: { from: '2026-03-24', to: '2026-03-31' }, model: null });
    expect(anomalies.map(({ summary }) => summary)).toEqual([
      'Gross sales rose to 1200.00 USD on 2026-03-28, where about 240 was expected.',
      'Orders rose to 32 on 2026-03-28, where about 8 was expected.',
      'Refunds rose to 400.00 USD on 2026-03-26, where about 0 was expected.',
    ]);
    const teapots = { actual: '1120.00', expected: '160.00', share_of_change: 1, usual_share: 0.6667 };
    expect(anomalies).toMatchObject([
      { change: 4, products: [{ title: 'Teapot', ...teapots }], segments: [{ segment: 'american', ...teapots }] },
      { actual: 32, products: [{ title: 'Teapot', figure: 'units', actual: 28, expected: 4 }] },
      { change: null, products: [], segments: [{ segment: 'american', actual: '400.00' }] },
    ]);
    const { totals } = await tenant.get('/reports/sales?from=2026-03-28&to=2026-03-28');
    expect(totals.gross_sales).toBe(anomalies[0].actual);
  });

  test('when everything stops, nothing in particular is blamed', async () => {
    onTestFinished(() => void Object.assign(tenant.platform, { now: () => NOW }));
    tenant.platform.now = () => new Date('2026-04-08T15:00:00Z');
    const { anomalies } = await tenant.get('/insights');
    const orders = anomalies.filter(({ figure }) => figure === 'orders');
    expect(orders).toMatchObject([{ direction: 'down', from: '2026-04-01', to: '2026-04-07', actual: 0 }]);
    expect(anomalies.flatMap(({ segments }) => segments)).toEqual([]);
  });

  test('an earlier week can be looked at, if it has enough before it', async () => {
    expect(await tenant.get('/insights?as_of=2026-03-25')).toMatchObject({ note: null, anomalies: [] });
    expect(await tenant.get('/insights?as_of=2026-03-24')).toMatchObject({
      checked: null,
      note: 'Anomalies need 36 days of recent orders, and there are 35.',
    });
    for (const day of ['2026-04-01', '2026-02-30'])
      expect((await tenant.call('GET', `/insights?as_of=${day}`)).body.error.message).toMatch(/^as_of must/);
  });

  test('audiences have a rule, a size and a value, and empty ones are left out', async () => {
    expect((await tenant.get('/insights')).audiences).toMatchObject([
      { name: 'first_time_buyers', where: { all: expect.any(Array) }, count: 1, total_spent: '90.00', currency: 'USD' },
    ]);
  });

  test('what needs a model says what to configure', async () => {
    for (const { status, body } of [await ask(), await draft()]) {
      expect([status, body.error.code]).toEqual([409, 'no_model']);
      expect(body.error.message).toContain(`tenants.${tenant.name}.insights.bedrock.model`);
    }
    expect((await ask('  ')).body.error.message).toBe('question must not be empty.');
  });
});

describe('a request in plain language', () => {
  const where = { all: [{ segment: 'british' }, { did: 'product', where: { field: 'title', eq: 'mug' } }] };

  test('becomes a rule with its preview, and nothing is saved', async () => {
    const requests = await useModel(propose(where));
    const before = await tenant.rows('segments');
    const { body } = await draft();
    expect(body).toMatchObject({ description: 'Some people', where, preview: { count: 6, total_spent: '3280.00' } });
    expect(await tenant.rows('segments')).toEqual(before);
    expect(requests).toHaveLength(1);
    expect(requests[0].system[0].text).toContain('{"brewed":["blend","email","timestamp","type"]}');
  });

  test.each([
    [{ field: 'total_spend', gte: 5 }, 'where.field is not a profile field. Did you mean "total_spent"?'],
    [{ not: { segment: 'britsh' } }, 'Did you mean "british"?'],
  ])('%j is sent back once, with its errors', async (wrong, error) => {
    const requests = await useModel(propose(wrong), propose(where), propose(wrong), propose(wrong), propose(where));
    expect((await draft()).body).toMatchObject({ where, usage: { input_tokens: 200, output_tokens: 20 } });
    expect(resultsIn(requests[1])[0].errors).toEqual([expect.stringContaining(error)]);

    expect((await draft()).body.error).toEqual({ code: 'invalid_rule', message: expect.stringContaining(error) });
    expect(requests).toHaveLength(4);
  });

  test('may be one that the model cannot express, and it says why', async () => {
    await useModel(says('<thinking>Hmm.</thinking> There is no field for shoe size.'));
    expect(await draft()).toMatchObject({
      status: 422,
      body: { error: { message: 'The model made no rule. It said: There is no field for shoe size.' } },
    });
  });
});

describe('a question', () => {
  const day = { from: '2026-03-28', to: '2026-03-28' };

  test('is answered from the reports, whose figures come with it', async () => {
    const answer = 'Gross sales were $1,200, up 400%, of which teapots made 1120.00 and cups 777.';
    const requests = await useModel(calls(['sales', day], ['products', day]), says(answer));
    const { body } = await ask();
    expect(body).toMatchObject({ answer, unverified_numbers: ['777'] });
    expect(body.figures).toEqual([
      {
        report: 'sales',
        query: { ...day, by: 'day' },
        result: await tenant.get(`/reports/sales?${new URLSearchParams(day)}`),
      },
      expect.objectContaining({ report: 'products' }),
    ]);
    expect(resultsIn(requests[1])).toMatchObject([
      body.figures[0].result,
      { products: [{ title: 'Teapot', net_sales: '1120.00' }, { title: 'Mug' }] },
    ]);
  });

  test("survives the model's mistakes, which it is told of", async () => {
    const mistakes = calls(
      ['sale', {}],
      ['sales', { by: 'year' }],
      ['sales', { segment: 'britsh' }],
      ['sales', { from: '2025-10-01' }],
    );
    const requests = await useModel(mistakes, calls(['sales', {}]), says('Fine.'));
    expect((await ask()).body.figures).toMatchObject([{ report: 'sales', result: { from: '2026-03-02' } }]);
    expect(resultsIn(requests[1]).flatMap(({ errors }) => errors)).toEqual([
      'No such tool. Did you mean "sales"?',
      'by is not known. Use one of: day, week, month',
      'No such segment. Did you mean "british"?',
      expect.stringContaining('too long'),
    ]);
  });

  test.each([
    ['is cut short', [says('Sales were 12', 'max_tokens')], 'no whole answer (max_tokens)'],
    ['is empty', [says(' ')], 'no whole answer'],
    ['never ends', Array.from({ length: 9 }, () => calls(['constructor', {}])), 'more than 8 reports'],
  ])('gets no answer from a reply that %s', async (_name, replies, message) => {
    await useModel(...replies);
    expect((await ask()).body.error).toEqual({ code: 'no_answer', message: expect.stringContaining(message) });
  });

  test('is given up on before the function would be ended', async () => {
    const work = vi.fn(() => new Promise(() => {}));
    const asker = { settings: { insights: { bedrock: { model: MODEL } } } };
    const error = await withModel(asker, work, 10).catch((error) => error);
    expect([statusOf(error), error.code]).toEqual([504, 'too_slow']);
    expect(work.mock.calls[0][1].aborted).toBe(true);
  });
});

describe('the model', () => {
  test("is sent no profile's id, identifiers or traits, by any tool", async () => {
    const tools = [...Object.keys(REPORTS), 'anomalies'];
    const requests = await useModel(
      ...tools.flatMap((name) => [calls([name, {}]), says('Fine.')]),
      propose({ field: 'nobody', eq: 1 }),
      propose({ field: 'order_count', gte: 1 }),
    );
    const answers = [];
    for (const _ of tools) answers.push((await ask()).body);
    expect(answers.map(({ figures }) => figures[0].report)).toEqual(tools);
    const { preview } = (await draft()).body;
    expect(JSON.stringify([answers, preview])).toMatch(/Portrait of Forename12.*private-mail/);

    const sent = JSON.stringify(requests);
    const profiles = await tenant.rows('profiles');
    const personal = [
      ...profiles.flatMap(({ id, traits: { country: _, ...traits } }) => [id, ...Object.values(traits).flat()]),
      ...(await tenant.rows('identifiers')).map(({ value }) => value),
    ];
    expect(personal).toEqual(expect.arrayContaining(['Forename3', '+14155552603', 'Hiddenville', 'diabetic']));
    expect(personal.filter((value) => sent.toLowerCase().includes(String(value).toLowerCase()))).toEqual([]);
    expect(sent).not.toMatch(/forename|surname|secret blend|private-mail|\bGB\b/i);
    expect(sent).toContain('Teapot');
  });

  test('is not shown text that a report may gain later', async () => {
    const report = {
      currency: 'USD',
      rows: [{ keyword: 'ann lee', phone: '14155552603', emails: ['a@b.c'], sales: '9.50' }],
    };
    expect(await disclose(tenant.platform.db, report)).toEqual({
      currency: 'USD',
      rows: [{ keyword: '(withheld)', phone: '(withheld)', emails: ['(withheld)'], sales: '9.50' }],
    });
  });

  test('has nothing that it writes run as SQL', async () => {
    const sql = "x'; select 'written by the model'; --";
    const where = {
      any: [
        { field: `traits.${sql}`, eq: sql },
        { did: 'event', name: sql, where: { field: `properties.${sql}`, contains: sql } },
        { all: [{ split: { seed: sql, from: 0, to: 50 } }, { field: 'city', in: [sql] }] },
      ],
    };
    await useModel(
      calls(
        ['sql', { sql }],
        ['sales', { segment: sql }],
        ['sales', { from: sql }],
        ['products', { sort: sql, limit: sql }],
      ),
      says(sql),
      propose({ field: sql, eq: 1 }),
      propose(where),
    );
    const query = vi.spyOn(pg.Client.prototype, 'query');
    onTestFinished(() => query.mockRestore());
    expect((await ask()).body).toMatchObject({ answer: sql, figures: [] });
    expect((await draft()).body).toMatchObject({ where, preview: { count: 0 } });

    const mentions = (part) => query.mock.calls.filter((call) => String(call[part]).includes('written by the model'));
    expect(mentions(0)).toEqual([]);
    // As a parameter of the preview, and of the check that the viewer's rule spells nothing out.
    expect(mentions(1)).toHaveLength(2);
  });
});

describe('the commands', () => {
  /** What the command prints, with the tenant's API behind a port. */
  async function tributary(...args) {
    const server = createServer(async (request, response) => {
      const [path, sent] = [request.url.replace(`/api/${tenant.name}`, ''), await text(request)];
      const { status, body } = await tenant.call(request.method, path, { body: sent ? JSON.parse(sent) : undefined });
      response.writeHead(status).end(JSON.stringify(body));
    });
    vi.stubEnv('TRIBUTARY_URL', await listen(server, 0)).stubEnv('TRIBUTARY_TOKEN', 'any');
    onTestFinished(() => close(server).then(() => void vi.unstubAllEnvs()));
    using log = vi.spyOn(console, 'log').mockImplementation(() => {});
    const program = new Command();
    addInsightCommands(program);
    await program.parseAsync([...args, '--tenant', tenant.name], { from: 'user' });
    return log.mock.lastCall[0];
  }

  test('insights lists anomalies, what is behind them, and audiences', async () => {
    const printed = await tributary('insights');
    expect(printed).toContain('  Product Teapot: 28 units against 4, which is 100% of the change');
    expect(printed).toMatch(/first_time_buyers +1 +90.00 USD/);
  });

  test('ask warns of an answer with nothing behind it, and keeps control characters off the terminal', async () => {
    await useModel(says('\u001b[2JAbout 5,000.'));
    expect(await tributary('ask', 'how', 'many?')).toBe(
      ' [2JAbout 5,000.\n\nThe model read no report for this.\nIn no report, so check them: 5,000',
    );
  });

  test('draft-segment prints a file that can be saved as a segment, with no person in it', async () => {
    const where = { field: 'country', eq: 'GB' };
    await useModel(propose(where));
    const printed = await tributary('draft-segment', 'Britons');
    expect(parse(printed)).toEqual({ description: 'Some people', where });
    expect(printed).toContain('# 6 people, who spent 3280.00 USD.');
    expect(printed).not.toContain('Forename');
  });
});
