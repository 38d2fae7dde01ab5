/** TLS for a SCADA server. */
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { createSecureContext, createServer } from "node:tls";
import { certificateIn } from "../http/secrets";
import { InputError, unreadableFile } from "../samples/input-error";

export interface TlsFiles {
  certFile: string;
  keyFile: string;
  /** With it, a master must show a certificate that this authority has signed. */
  caFile?: string;
}

export interface Credentials {
  cert: Buffer;
  key: Buffer;
  ca?: Buffer;
}

const HANDSHAKE_MS = 10_000;

/** Throws an InputError that names `setting` if a file cannot be used. */
export function credentialsIn({ certFile, keyFile, caFile }: TlsFiles, setting: string): Credentials {
  const certificate = certificateIn(certFile, keyFile, `${setting}.certFile and keyFile`);
  if (caFile === undefined) return certificate;
  try {
    const ca = readFileSync(caFile);
    if (!ca.includes("BEGIN CERTIFICATE")) throw new InputError("it holds no certificate in PEM");
    createSecureContext({ ca });
    return { ...certificate, ca };
  } catch (error) {
    throw unreadableFile(`${setting}.caFile: ${caFile}`, error);
  }
}

/** Returns a function that takes a plain connection through the handshake. */
export function handshaker(
  credentials: Credentials,
  onSecure: (socket: Socket) => void,
  onFailure: (error: Error) => void,
): (socket: Socket) => void {
  const asksForCertificate = credentials.ca !== undefined;
  const server = createServer(
    {
      ...credentials,
      minVersion: "TLSv1.2",
      requestCert: asksForCertificate,
      rejectUnauthorized: asksForCertificate,
      handshakeTimeout: HANDSHAKE_MS,
    },
    onSecure,
  );
  server.on("tlsClientError", (error, socket) => {
    socket.destroy();
    onFailure(error);
  });
  return (socket) => void server.emit("connection", socket);
}
