package throttle

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// A browser that has given a target's secret is known to it. The known browsers share a second
// count of failures, so a stranger who locks the first does not keep the owner out.

const (
	// KnownFor is how long a browser stays known after it was last noted.
	KnownFor = 90 * 24 * time.Hour
	// renewAfter spares most sign-ins a write.
	renewAfter = 7 * 24 * time.Hour
	maxKnown   = 10
)

type browserKey struct{}

// FromBrowser returns a context whose guesses come from the browser that holds this random secret.
func FromBrowser(ctx context.Context, browserSecret string) context.Context {
	return context.WithValue(ctx, browserKey{}, browserSecret)
}

// knownBrowsers are a target's, the latest last.
type knownBrowsers struct {
	Browsers []knownBrowser `json:"browsers"`
	Expires  time.Time      `json:"expires"`
	store.Meta
}

type knownBrowser struct {
	// Hash covers the target too, so the table does not show who shares a browser.
	Hash  string    `json:"hash"`
	Noted time.Time `json:"noted"`
}

func (k *knownBrowsers) Expiry() time.Time { return k.Expires }

var knownKind = store.TenantKind[knownBrowsers]("known-browsers", store.Spread)

// amongKnown is the count that the known browsers share. No stranger can add to it, so each lockout can be twice the last.
func (t Target) amongKnown() Target {
	return Target{Secret: store.Join("known", t.Secret), Name: t.Name, Short: true}
}

// visitor is the browser that a guess comes from, if any.
type visitor struct {
	target Target
	hash   string
	// noted is zero unless the browser is known.
	noted time.Time
	// known is the target's record as it was read, or nil.
	known *knownBrowsers
}

func visitorOf(ctx context.Context, space store.Space, target Target) (visitor, error) {
	v := visitor{target: target}
	held, _ := ctx.Value(browserKey{}).(string)
	if held == "" || target.Short {
		return v, nil
	}
	v.hash = secret.Hash(store.Join(space.TenantID(), target.id(), held))
	known, err := knownKind.Get(ctx, space, target.id())
	if known == nil {
		return v, err
	}
	v.known = known
	for _, b := range known.Browsers {
		if b.Hash == v.hash && space.Now().Before(b.Noted.Add(KnownFor)) {
			v.noted = b.Noted
		}
	}
	return v, nil
}

// counted is the target whose failures the visitor's are.
func (v visitor) counted() Target {
	if v.noted.IsZero() {
		return v.target
	}
	return v.target.amongKnown()
}

// note makes the browser known, after a right guess. It reads the record afresh only after a conflict.
func (v visitor) note(ctx context.Context, tx *store.Tx, conflicted bool) (err error) {
	if v.hash == "" || tx.Now().Before(v.noted.Add(renewAfter)) {
		return nil
	}
	known := v.known
	if conflicted {
		if known, err = knownKind.Get(ctx, tx.Space, v.target.id()); err != nil {
			return err
		}
	}
	if known == nil {
		known = &knownBrowsers{}
	}
	others := slices.DeleteFunc(known.Browsers, func(b knownBrowser) bool { return b.Hash == v.hash })
	known.Browsers = slices.Concat(others[max(len(others)+1-maxKnown, 0):], []knownBrowser{{v.hash, tx.Now()}})
	known.Expires = tx.Now().Add(KnownFor)
	tx.Ahead(func() { knownKind.Put(tx, v.target.id(), known) }) // The guess was right, whatever else fails.
	return nil
}
