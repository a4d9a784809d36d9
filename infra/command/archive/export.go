package archive

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Export writes one tenant, or with no tenant the deployment, a page of the table at a time.
// It is not a snapshot: a change that is made meanwhile may be in it in part.
func Export(ctx context.Context, d Deployment, w io.Writer, passphrase, tenant string) (Summary, error) {
	if utf8.RuneCountInString(passphrase) < minPassphrase {
		return Summary{}, fault.New(fault.Invalid, "the passphrase must have at least %d characters", minPassphrase)
	}
	if tenant != "" {
		if _, err := tenantedit.Get(ctx, d.DB.Tenant(tenant)); err != nil {
			return Summary{}, err
		}
	}
	salt := []byte(rand.Text())
	keys := derive(passphrase, salt)
	buffer, mac := bufio.NewWriter(w), keys.newMAC()
	e := exporter{Deployment: d, to: keys.sealer, lines: json.NewEncoder(io.MultiWriter(buffer, mac))}
	e.lines.SetEscapeHTML(false)
	err := e.lines.Encode(header{version, store.Format, app.Version, d.DB.Now(), tenant, salt, keys.check})
	if err == nil {
		err = e.scan(ctx, tenant)
	}
	if err == nil {
		err = e.lines.Encode(line{MAC: mac.Sum(nil)})
	}
	if err != nil {
		return Summary{}, err
	}
	return e.summary, buffer.Flush()
}

type exporter struct {
	Deployment
	to      *seal.Sealer
	lines   *json.Encoder
	summary Summary
}

func (e *exporter) scan(ctx context.Context, tenant string) error {
	for next := ""; ; {
		page, err := e.Table.Scan(ctx, next)
		if err != nil {
			return fault.Down("storage", err)
		}
		for _, item := range page.Items {
			if tenant != "" && item.Owner != tenant {
				continue
			}
			if err := e.write(ctx, item); err != nil {
				return fmt.Errorf("%s %s: %w", item.Partition, item.Sort, err)
			}
		}
		if next = page.Next; next == "" {
			return nil
		}
	}
}

func (e *exporter) write(ctx context.Context, item table.Item) error {
	if item.Format > store.Format {
		return tooNew("the stored data", item.Format, store.Format)
	}
	name := kind(item.Partition, item.Owner)
	if name == "" {
		return fault.New(fault.Invalid, "the item is not one of Foyer's")
	}
	if name == ringKind && item.Owner != "" {
		state, err := e.Keys.State(ctx, e.DB.Tenant(item.Owner))
		if err != nil || !state.On {
			return err
		}
		return e.lines.Encode(line{Ring: item.Owner})
	}
	if !moves(name) || stays(name) {
		return nil
	}
	data, err := e.summary.add(ctx, item, e.DB, e.Sealer, e.to)
	if err != nil {
		return err
	}
	return e.lines.Encode(line{
		Partition: item.Partition, Sort: item.Sort, Format: item.Format, Owner: item.Owner,
		Expires: item.Expires, Count: item.Count, Data: data,
	})
}

// stays is true for the kinds that an export leaves out but an import accepts, because an older archive may hold them.
// A backfill or a backlog would never finish, since an import starts no job. A SAML principal only points to sessions.
func stays(kind string) bool {
	return slices.Contains([]string{"word-backfill", "membership-backlog", "saml-principal"}, kind)
}

// add counts the item, and returns its data with each secret moved from one Sealer to the other.
func (s *Summary) add(ctx context.Context, item table.Item, db *store.DB, from, to *seal.Sealer) ([]byte, error) {
	s.Records++
	if kind(item.Partition, item.Owner) == tenantKind {
		s.Tenants++
	}
	space := db.Tenant(item.Owner)
	return seal.Rewrite(item.Data, func(v seal.Value) (seal.Value, error) {
		plain, err := from.Open(ctx, space, v.Purpose(), v)
		if err != nil {
			return v, err
		}
		s.Secrets++
		return to.Seal(ctx, space, v.Purpose(), plain)
	})
}

func tooNew(what string, has, knows int) error {
	return fault.New(fault.Invalid, "%s has format %d and this build of Foyer reads up to %d: upgrade Foyer", what, has, knows)
}
