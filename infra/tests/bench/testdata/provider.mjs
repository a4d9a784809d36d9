// oidc-provider, set up to issue what Foyer does: a signed ID token, a rotating refresh token and,
// when a resource is named, a signed access token. Its userinfo endpoint takes only opaque ones.
import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [port, clientID, secret, redirectURI, alg] = process.argv.slice(2);
const scope = "openid profile email";

// The built-in store forgets all but its last thousand entries.
const entries = new Map();
class Memory {
  constructor(kind) {
    this.kind = kind;
  }
  async upsert(id, payload) {
    entries.set(this.kind + id, payload);
    if (this.kind === "Session") entries.set(`uid${payload.uid}`, id);
  }
  async find(id) {
    return entries.get(this.kind + id);
  }
  async findByUid(uid) {
    return this.find(entries.get(`uid${uid}`));
  }
  async consume(id) {
    entries.get(this.kind + id).consumed = Math.floor(Date.now() / 1000);
  }
  async destroy(id) {
    entries.delete(this.kind + id);
  }
}

const key = alg === "ES256" ? generateKeyPairSync("ec", { namedCurve: "P-256" }) : generateKeyPairSync("rsa", { modulusLength: 2048 });

const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter: Memory,
  clients: [{ client_id: clientID, client_secret: secret, redirect_uris: [redirectURI], grant_types: ["authorization_code", "refresh_token"] }],
  clientDefaults: { id_token_signed_response_alg: alg },
  jwks: { keys: [key.privateKey.export({ format: "jwk" })] },
  cookies: { keys: [secret] },
  claims: { profile: ["name"], email: ["email"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: "Bench User", email: `${sub}@bench.example` }) }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  ttl: { AccessToken: 900, IdToken: 900, RefreshToken: 604800, Session: 28800, Grant: 604800, Interaction: 600 },
  features: {
    devInteractions: { enabled: false },
    resourceIndicators: { getResourceServerInfo: () => ({ scope, accessTokenFormat: "jwt", jwt: { sign: { alg } } }) },
  },
});

const handle = provider.callback();
let users = 0;
createServer(async (request, response) => {
  if (!request.url.startsWith("/interaction/")) return handle(request, response);
  const accountId = `user${users++}`;
  const grant = new provider.Grant({ accountId, clientId: clientID });
  grant.addOIDCScope(scope);
  grant.addResourceScope("urn:bench", scope);
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}).listen(port, "127.0.0.1");
