//go:build bench

package bench

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

// deployment is a data folder in which every user has a password and a session.
type deployment struct {
	dir, operatorKey, clientSecret string
	tenants                        int
	people                         []person
	// settings are further variables for its server.
	settings []string
}

type person struct{ tenant, email, cookie string }

func (p person) browser() *agent {
	return &agent{cookies: map[string]string{"foyer_session": p.cookie}}
}

// newDeployment opens an empty folder, without fsync. done closes it as a clean stop does.
func newDeployment(t *testing.T) (d *deployment, parts server.Parts, stream table.Stream, done func()) {
	d = &deployment{dir: t.TempDir()}
	folder := must.Get(datafolder.Open(t.Context(), d.dir))
	must.OK(t, folder.Table.Close())
	folder.Table = must.Get(bolt.Open(d.tableFile(), time.Now, bolt.WithoutSync()))
	return d, server.Parts{Table: folder.Table, Vault: folder.Vault, Master: folder.Master, Now: time.Now}, folder.Table, func() {
		must.OK(t, folder.Close())
		syscall.Sync()
	}
}

func (d *deployment) tableFile() string { return filepath.Join(d.dir, datafolder.TableFile) }

func seed(t *testing.T, tenants, usersEach int) *deployment {
	d, parts, _, done := newDeployment(t)
	defer done()
	s := d.seeder(t, parts)
	var groups []group
	for i := range tenants {
		groups = append(groups, s.tenant(fmt.Sprint("tenant-", i), usersEach)...)
	}
	s.fill(groups)
	return d
}

// unstreamed keeps the seeding out of the outbox, which a server would otherwise start by working off.
type unstreamed struct{ table.Table }

func (u unstreamed) Write(ctx context.Context, ops ...table.Op) error {
	for i := range ops {
		ops[i].Item.Notify = false
	}
	return u.Table.Write(ctx, ops...)
}

// seeder makes tenants and users through the rules, with no server.
type seeder struct {
	*deployment
	t    *testing.T
	env  *app.Env
	hash string
}

// seeder first makes the operator's key and the client.
func (d *deployment) seeder(t *testing.T, parts server.Parts) *seeder {
	ctx := t.Context()
	parts.Table = unstreamed{parts.Table}
	s := must.Get(settings.Load(func(name string) string { return map[string]string{"FOYER_ISSUER": "http://127.0.0.1"}[name] }))
	env := server.NewEnv(s, slog.New(slog.DiscardHandler), parts)
	must.OK(t, env.Keys.Rotate(ctx))
	var err error
	_, d.operatorKey, err = apikey.Create(ctx, env.DB.Tenant(tenant.Admins), apikey.Spec{Kind: apikey.Operator})
	must.OK(t, err)
	_, d.clientSecret, err = client.Create(ctx, env, env.DB.Deployment(), client.Draft{ID: clientID, Spec: client.Spec{
		Name: "Benchmark", Tenants: []string{client.AllTenants}, FirstParty: true, RedirectURIs: []string{redirectURI},
	}})
	must.OK(t, err)
	return &seeder{d, t, env, must.Get(passwordhash.Hash(ctx, userPassword))}
}

// group is users who are yet to be made, with their numbers in the tenant. With no orgID they get an organization of their own.
type group struct {
	tenant, orgID string
	first, size   int
}

// tenant makes a tenant, and returns its users in groups of ten.
func (s *seeder) tenant(id string, users int) (groups []group) {
	must.Get(tenantedit.Create(s.t.Context(), s.env.DB, tenant.Tenant{ID: id}))
	s.tenants++
	for i := 0; i < users; i += 10 {
		groups = append(groups, group{tenant: id, first: i, size: min(10, users-i)})
	}
	return groups
}

// fill makes many groups at once, so that they share each commit.
func (s *seeder) fill(groups []group) {
	defer debug.SetGCPercent(debug.SetGCPercent(800))
	ctx, made := s.t.Context(), make([][]person, len(groups))
	for i, g := range groups { // Each takes its tenant's next number, so they cannot be made at once.
		if g.orgID == "" {
			draft := directory.Organization{Name: fmt.Sprint("Customer ", g.first)}
			groups[i].orgID = must.Get(directory.CreateOrganization(ctx, s.env.DB.Tenant(g.tenant), draft)).ID
		}
	}
	var all errgroup.Group
	all.SetLimit(64)
	for i, g := range groups {
		all.Go(func() error {
			for n := range g.size {
				email := fmt.Sprintf("user%d@%s.example", g.first+n, g.tenant)
				result, err := signin.SignIn(ctx, s.env.DB.Tenant(g.tenant), handoff(email, g.orgID), func(_ *store.Tx, l *session.Live) error {
					l.User.PasswordHash = s.hash
					return nil
				})
				if err != nil {
					return err
				}
				made[i] = append(made[i], person{g.tenant, email, result.Cookies.Own})
			}
			return nil
		})
	}
	must.OK(s.t, all.Wait())
	s.people = slices.Concat(made...)
}

// handoff is the sign-in that makes a member of an organization.
func handoff(email, orgID string) signin.Attempt {
	return signin.Attempt{
		Door: tenant.Handoff, Create: true, OrgID: orgID, Grants: []directory.Grant{{OrgID: orgID}},
		Claim: directory.Claim{
			Identity: directory.Identity{Source: directory.Partner, Subject: email}, Email: email, Vouched: true,
			Profile: directory.Profile{Name: "Bench User"},
		},
	}
}
