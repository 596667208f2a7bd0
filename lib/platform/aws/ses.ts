import type {
  BulkEmailEntryResult,
  GetAccountResponse,
  SESv2Client,
  SendBulkEmailRequest,
} from '@aws-sdk/client-sesv2';

type Sdk = typeof import('@aws-sdk/client-sesv2');

const TIMEOUT_MS = 30_000;

/** Never retried, since SES has no idempotency token. The results are in the order of the entries. */
export function sendBulkEmail(request: SendBulkEmailRequest): Promise<BulkEmailEntryResult[]> {
  return withClient(1, async (client, { SendBulkEmailCommand }, options) => {
    const { BulkEmailEntryResults = [] } = await client.send(new SendBulkEmailCommand(request), options);
    return BulkEmailEntryResults;
  });
}

export function readAccount(): Promise<GetAccountResponse> {
  return withClient(3, (client, { GetAccountCommand }, options) => client.send(new GetAccountCommand(), options));
}

/** Whether SES has verified an address or a domain for sending. */
export function isVerified(EmailIdentity: string): Promise<boolean> {
  return withClient(3, async (client, { GetEmailIdentityCommand, NotFoundException }, options) => {
    try {
      const identity = await client.send(new GetEmailIdentityCommand({ EmailIdentity }), options);
      return identity.VerifiedForSendingStatus === true;
    } catch (error) {
      if (error instanceof NotFoundException) return false;
      throw error;
    }
  });
}

/**
 * The SDK loads on first use, since every function loads this file with the destinations' settings. Each call opens its
 * own connection, because a stale connection would fail in the same way as a lost answer.
 */
async function withClient<T>(
  maxAttempts: number,
  work: (client: SESv2Client, sdk: Sdk, options: { abortSignal: AbortSignal }) => Promise<T>,
): Promise<T> {
  const sdk = await import('@aws-sdk/client-sesv2');
  const client = new sdk.SESv2Client({ maxAttempts });
  try {
    return await work(client, sdk, { abortSignal: AbortSignal.timeout(TIMEOUT_MS) });
  } finally {
    client.destroy();
  }
}
