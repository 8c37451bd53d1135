// The SDK's middleware costs more CPU for a CopyObject than the server spends on it. So the SDK makes the first
// request into a directory, which settles endpoint and region, and further ones are that request with other names.
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CopyObjectCommand, type CopyObjectCommandInput, type S3Client } from '@aws-sdk/client-s3';

type Request = Parameters<Awaited<ReturnType<S3Client['config']['signer']>>['sign']>[0];
type Copy = CopyObjectCommandInput & { Key: string; CopySource: string };

interface Model {
  request: Request;
  signingRegion: string;
}

/** Needs no encoding. */
const PLAIN_NAME = /(?<=\/)[\w-][\w.-]*$/;
const MAX_MODELS = 16;
/** A copy starts with no tags, or a lifecycle rule that is meant for its source would expire it too. */
const TAGGING_DIRECTIVE = 'REPLACE';

export class QuickCopier {
  readonly #models = new Map<string, Model>();

  /** Every fault is left for the SDK to meet again, so that it is reported and retried like any other. */
  async copy(client: S3Client, input: Copy): Promise<void> {
    const name = PLAIN_NAME.exec(input.Key)?.[0];
    const directory = `${input.Bucket}/${input.Key.replace(PLAIN_NAME, '')}`;
    const model = name && this.#models.get(directory);
    if (model && (await repeat(client, model, name, input.CopySource).catch(() => false))) return;

    const sent = await sendBySdk(client, input);
    // Other ways to sign, such as that of S3 Express, stay with the SDK.
    const [, signingRegion] =
      /^AWS4-HMAC-SHA256 .*\/([\w-]+)\/s3\/aws4_request/.exec(sent.headers.authorization ?? '') ?? [];
    if (!name || !signingRegion) return;
    if (this.#models.size >= MAX_MODELS) this.#models.clear();
    this.#models.set(directory, { request: sent, signingRegion });
  }
}

async function sendBySdk(client: S3Client, input: Copy): Promise<Request> {
  const command = new CopyObjectCommand({ ...input, TaggingDirective: TAGGING_DIRECTIVE });
  let sent: Request;
  command.middlewareStack.add(
    (next) => (args) => {
      sent = args.request as Request;
      return next(args);
    },
    { step: 'deserialize' },
  );
  // With options, the client does not use the middleware that it cached for an earlier command.
  await client.send(command, {});
  return sent!;
}

async function repeat({ config }: S3Client, model: Model, name: string, source: string): Promise<boolean> {
  const { request, signingRegion } = model;
  const headers = {
    host: request.headers.host!,
    'user-agent': request.headers['user-agent']!,
    'x-amz-copy-source': source,
    'x-amz-tagging-directive': TAGGING_DIRECTIVE,
  };
  const unsigned = { ...request, headers, path: request.path.replace(PLAIN_NAME, name) };
  const signed = await (await config.signer()).sign(unsigned, { signingRegion, signingService: 's3' });
  const { response } = (await config.requestHandler.handle(signed)) as {
    response: { statusCode: number; body: Readable };
  };
  // A copy can fail after the status has been sent.
  return (await text(response.body)).includes('</CopyObjectResult>') && response.statusCode === 200;
}
