// Preloaded into the local stack. It notes each success of the API, whoever asked, in the file that ANSWERS_LOG names.
import { subscribe } from 'node:diagnostics_channel';
import { appendFileSync } from 'node:fs';

subscribe('http.server.request.start', ({ request: { method, url }, response }) => {
  if (!url.startsWith('/api/')) return;
  const { end } = response;
  response.end = (body) => {
    const answer = { method, path: url.split('?')[0], status: response.statusCode, body };
    if (answer.status < 300) appendFileSync(process.env.ANSWERS_LOG, `${JSON.stringify(answer)}\n`);
    return end.call(response, body);
  };
});
