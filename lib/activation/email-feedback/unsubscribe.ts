import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { log } from '../../core/log.ts';
import type { HttpResponse } from '../../platform/http/response.ts';
import type { SuppressionPlatform } from '../suppressions/list.ts';
import { verifyToken } from '../suppressions/token.ts';
import { suppressRecipient } from './recipient.ts';

const BUTTON =
  '<form method="post"><button name="List-Unsubscribe" value="One-Click" style="font:inherit;padding:.5em 1.5em">Unsubscribe</button></form>';

/** Answers an unsubscribe link (RFC 8058). Only a POST acts, since virus scanners and previews follow every link. */
export async function answerUnsubscribe(
  platform: SuppressionPlatform,
  event: APIGatewayProxyEventV2,
): Promise<HttpResponse> {
  try {
    const email = await verifyToken(platform.journal, event.pathParameters?.token ?? '');
    if (!email) return page(404, 'This link is not complete', 'Open it again from the email, or copy the whole of it.');
    if (event.requestContext.http.method !== 'POST')
      return page(200, 'Unsubscribe?', 'You will get no more marketing emails from this sender.', BUTTON);
    const added = await suppressRecipient(platform, email, 'unsubscribed');
    log.info('Unsubscribed', { tenant: email.tenant, destination: email.destination, added });
    return page(200, 'You are unsubscribed', 'You will get no more marketing emails from this sender.');
  } catch (error) {
    log.error('An unsubscribe link failed', error);
    return page(503, 'You are not unsubscribed yet', 'Something went wrong on our side. Please try again.', BUTTON);
  }
}

/** An HTML page. Its arguments are not escaped, so never pass it anything from the request. */
function page(statusCode: number, title: string, text: string, form = ''): HttpResponse {
  return {
    statusCode,
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy':
        "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
      'x-content-type-options': 'nosniff',
      'x-robots-tag': 'noindex',
    },
    body: `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<main style="font:1.1rem/1.5 system-ui,sans-serif;max-width:30rem;margin:4rem auto;padding:0 1rem">
<h1>${title}</h1>
<p>${text}</p>
${form}
</main>
</html>
`,
  };
}
