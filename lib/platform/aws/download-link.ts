import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';

/** Lets someone with no credentials read an object, if they start within five minutes. */
export type DownloadLink = (key: string) => Promise<string>;

export function downloadLinks(
  Bucket: string,
  client = new S3Client({ forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3) }),
): DownloadLink {
  return async (Key) => {
    const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
    return getSignedUrl(client, new GetObjectCommand({ Bucket, Key }), { expiresIn: 300 });
  };
}
