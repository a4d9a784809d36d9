package client

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// A client ID metadata document describes the client whose id is its URL (draft-ietf-oauth-client-id-metadata-document).

const (
	// MaxDocumentURL leaves room for the id in the key of a consent.
	MaxDocumentURL = 255

	// A document is kept for its max-age, within these bounds.
	minFresh, usualFresh, maxFresh = time.Minute, 10 * time.Minute, time.Hour
	// outage is how long the last good copy stands in for a document that cannot be fetched.
	outage = 24 * time.Hour
)

// Anyone can name a document, so fetches are rationed. A known document has a ration
// of its own: strangers who name others on its host cannot keep it from being refreshed.
var (
	fetchesByHost  = throttle.Rate{Name: "document-host", Max: 60, Per: time.Minute}
	fetchesOfKnown = throttle.Rate{Name: "document", Max: 6, Per: time.Minute}
)

var errUnfetched = fault.OAuth(fault.InvalidClient, "the application's metadata document could not be fetched")

// IsDocumentURL reports whether a client id is the URL of a metadata document.
// It must be in the form in which it would be fetched, so that no document has two ids.
func IsDocumentURL(id string) bool {
	if len(id) > MaxDocumentURL || !strings.HasPrefix(id, "https://") || strings.ContainsFunc(id, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return false
	}
	u, err := valid.URL("client_id", id)
	if err != nil || u.String() != id || u.Host != strings.ToLower(u.Host) || u.Path == "" || u.Path == "/" {
		return false
	}
	return !slices.ContainsFunc(strings.Split(u.Path, "/"), func(segment string) bool { return segment == "." || segment == ".." })
}

// Resolve is Find that also reads a metadata document, if the client's is stale.
// It reads one that it has not seen before only if mayBeNew.
func Resolve(ctx context.Context, env *app.Env, id string, mayBeNew bool) (*Client, error) {
	if !IsDocumentURL(id) {
		return Find(ctx, env, id)
	}
	space, now := env.DB.Deployment(), env.DB.Now()
	known, err := lastCopy(ctx, space, id)
	switch {
	case err != nil:
		return nil, err
	case known == nil && !mayBeNew, known != nil && (known.Deleted || known.Disabled):
		return nil, nil
	case known != nil && now.Before(known.Self.Stale):
		return known, nil
	}
	body, fresh, err := fetchDocument(ctx, env, id, known != nil)
	if err != nil {
		if known != nil && now.Before(known.Self.Fetched.Add(outage)) {
			return known, nil
		}
		return nil, err
	}
	c, err := parseDocument(id, body)
	if err != nil {
		if err := known.supersede(ctx, space); err != nil {
			return nil, err
		}
		why := fault.From(err).Message
		return nil, fault.OAuth(fault.InvalidClient, "the application's metadata document is not valid: %s", why).
			Explain("a valid client ID metadata document at "+id, why, "Ask the application's maker to correct it.")
	}
	c.Self.Fetched, c.Self.Stale = now, now.Add(fresh)
	return c.keep(ctx, space)
}

// supersede keeps a copy, which may be nil, from standing in any longer: its publisher now serves something else.
// Otherwise it would be back as soon as a caller had used up the document's ration of fetches.
func (c *Client) supersede(ctx context.Context, space store.Space) error {
	if c == nil || c.Self.Fetched.IsZero() {
		return nil
	}
	return space.Update(ctx, func(tx *store.Tx) error {
		stored, err := clients.Get(ctx, space, c.ID)
		if stored != nil && stored.Self != nil && stored.Self.Fetched.Equal(c.Self.Fetched) {
			stored.Self.Fetched = time.Time{}
			clients.Put(tx, c.ID, stored)
		}
		return err
	})
}

// lastCopy reads past a cached copy that is stale, since another instance may have refreshed the document.
func lastCopy(ctx context.Context, space store.Space, id string) (*Client, error) {
	cached, err := clients.Cached(ctx, space, id)
	if cached == nil || cached.Self == nil || space.Now().Before(cached.Self.Stale) {
		return cached, err
	}
	stored, err := clients.Get(ctx, space, id)
	if stored != nil && stored.JWKSURI == cached.JWKSURI && stored.JWKS == cached.JWKS {
		stored.cached = cached // Or each request would fetch the keys again, for as long as the document is away.
	}
	return stored, err
}

// fetchDocument follows no redirect. It tells the caller nothing of the host, so that nobody can explore a network with it.
func fetchDocument(ctx context.Context, env *app.Env, id string, known bool) (body []byte, fresh time.Duration, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, id, http.NoBody)
	if err == nil {
		err = rationFetch(ctx, env.DB.Deployment(), req.URL, known)
	}
	if err != nil {
		return nil, 0, err
	}
	req.Header.Set("Accept", "application/json")
	reply, err := env.Outbound.Do(req)
	var arrived string
	switch {
	case err != nil:
		arrived = err.Error()
	case reply.Status != http.StatusOK:
		arrived = fmt.Sprint("HTTP ", reply.Status)
	default:
		return reply.Body, freshness(reply.Header.Get("Cache-Control")), nil
	}
	return nil, 0, errUnfetched.WithCause(err).Explain("HTTP 200, with no redirect, from "+id, arrived,
		"Have the application's maker serve the document at that URL, on a public address.")
}

func rationFetch(ctx context.Context, space store.Space, u *url.URL, known bool) error {
	if known {
		return fetchesOfKnown.Take(ctx, space, u.String())
	}
	if err := registrations.take(ctx, space); err != nil {
		return err
	}
	return fetchesByHost.Take(ctx, space, strings.TrimSuffix(u.Hostname(), "."))
}

func freshness(cacheControl string) time.Duration {
	fresh := usualFresh
	for directive := range strings.SplitSeq(strings.ToLower(cacheControl), ",") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(directive), "="); name {
		case "no-store", "no-cache":
			return minFresh
		case "max-age":
			seconds, _ := strconv.ParseInt(value, 10, 32) // What is unreadable counts as zero.
			fresh = time.Duration(seconds) * time.Second
		}
	}
	return min(max(fresh, minFresh), maxFresh)
}

func parseDocument(id string, body []byte) (*Client, error) {
	var d struct {
		Metadata
		ID            string          `json:"client_id"`
		Secret        json.RawMessage `json:"client_secret"`
		SecretExpires json.RawMessage `json:"client_secret_expires_at"`
		AuthMethods   []Method        `json:"token_endpoint_auth_methods_supported"`
	}
	if len(body) > MaxMetadata {
		return nil, fault.New(fault.Invalid, "it must be at most %d KiB", MaxMetadata>>10)
	}
	if jsonbody.Decode(body, &d) != nil {
		return nil, fault.New(fault.Invalid, "it must be a JSON object whose fields have the types of RFC 7591")
	}
	offered := d.AuthMethods
	if len(offered) == 0 || d.AuthMethod != "" {
		offered = append(offered, cmp.Or(d.AuthMethod, None))
	}
	public, keyed := slices.Contains(offered, None), slices.Contains(offered, PrivateKeyJWT)
	switch {
	case d.ID != id:
		return nil, fault.Field("client_id", "must be exactly the document's URL")
	case d.Secret != nil || d.SecretExpires != nil || slices.ContainsFunc(offered, func(m Method) bool { return strings.HasPrefix(string(m), "client_secret") }):
		return nil, fault.New(fault.Invalid, "a public document cannot use a client secret")
	case !public && !keyed:
		return nil, fault.Field("token_endpoint_auth_method", "must be %s or %s", None, PrivateKeyJWT)
	case strings.TrimSpace(d.Name) == "":
		return nil, fault.Field("client_name", "is required")
	}
	c, err := d.client(id, keyed)
	if err != nil {
		return nil, err
	}
	c.Public = public
	return c, nil
}

// keep stores a client that has just been read from its document. It returns nil if an operator has shut it out meanwhile.
func (c *Client) keep(ctx context.Context, space store.Space) (*Client, error) {
	shutOut := false
	err := space.Update(ctx, func(tx *store.Tx) error {
		was, err := clients.Get(ctx, space, c.ID)
		if shutOut = was != nil && (was.Deleted || was.Disabled); err != nil || shutOut {
			return err
		}
		c.Created, c.Updated, c.Self.Expires = tx.Now(), tx.Now(), tx.Now().Add(UnusedLifetime)
		if was != nil {
			// Anyone can cause a fetch, so only a token puts off the expiry.
			c.Meta, c.Created, c.Epoch, c.Self.Expires = was.Meta, was.Created, was.Epoch, was.Self.Expires
			if c.Public && !was.Public { // Or its refresh tokens would start to work without its key.
				c.Epoch++
			}
		}
		clients.Put(tx, c.ID, c)
		return nil
	})
	if err != nil || shutOut {
		return nil, err
	}
	return c, nil
}
