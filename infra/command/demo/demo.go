// Package demo is the sample data and pages of foyer serve --demo. No Lambda function links it.
package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/infra/command/demo/demoprovider"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// File is the name of Data in the data folder.
const File = datafolder.DemoFile

// Data is what the demo made, with its secrets.
type Data struct {
	Issuer      string   `json:"issuer"`
	OperatorKey string   `json:"operatorKey"`
	Tenants     []Tenant `json:"tenants"`
	Client      Client   `json:"client"`
	// Operator and TenantAdmin sign in to the console. The latter manages the first tenant.
	Operator    Login   `json:"operator"`
	TenantAdmin Login   `json:"tenantAdmin"`
	Product     Product `json:"product"`
	// Provider is nil until AddProvider.
	Provider *demoprovider.Account `json:"provider,omitempty"`

	// builtIn is nil in data that only Seed made.
	builtIn *builtIn
}

// Tenant is one of the two sample tenants.
type Tenant struct {
	ID string `json:"id"`
	// APIKey has every tenant scope, and PartnerKey both of the partner's.
	APIKey          string `json:"apiKey"`
	PartnerKey      string `json:"partnerKey"`
	CustomerGroupID string `json:"customerGroupId"`
	// CustomerNumber and CustomerID name the organization that User owns.
	CustomerNumber string `json:"customerNumber"`
	CustomerID     string `json:"customerId"`
	User           Login  `json:"user"`
}

// Login is someone who has a password.
type Login struct {
	ID       string `json:"id"`
	Email    string `json:"email"`
	Password string `json:"password"`
}

// Seed fills an empty deployment, with fresh secrets.
func Seed(ctx context.Context, env *app.Env) (*Data, error) {
	d := &Data{Issuer: env.Settings.Issuer}
	for _, step := range []func(context.Context, *app.Env) error{
		d.seedOperatorKey,
		d.seedTenants,
		d.seedClient,
		d.seedPortal,
		d.seedAdministrators,
		d.seedProduct,
	} {
		if err := step(ctx, env); err != nil {
			return nil, fmt.Errorf("create the demo's data: %w", err)
		}
	}
	return d, nil
}

// Open returns the data of the demo in dir, and seeds it the first time.
func Open(ctx context.Context, env *app.Env, dir string) (*Data, error) {
	d, err := load(ctx, env, dir)
	if err != nil {
		return nil, err
	}
	provider, err := demoprovider.New(env, func() *demoprovider.Account { return d.current().Provider })
	if err != nil {
		return nil, err
	}
	d.builtIn = &builtIn{Provider: provider, file: filepath.Join(dir, File)}
	return d, nil
}

func load(ctx context.Context, env *app.Env, dir string) (*Data, error) {
	path := filepath.Join(dir, File)
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return create(ctx, env, path)
	} else if err != nil {
		return nil, err
	}
	d := &Data{}
	if err := json.Unmarshal(saved, d); err != nil || len(d.Tenants) == 0 {
		return nil, fmt.Errorf("%s is damaged: remove %s to start the demo afresh", path, dir)
	}
	if d.Issuer == env.Settings.Issuer {
		return d, nil
	}
	// The demo has moved to another port.
	if d.Provider != nil {
		if err := d.Provider.Move(ctx, env, d.Issuer); err != nil {
			// The rest of the demo works without it, as when its tenant has been deleted.
			env.Log.WarnContext(ctx, "the demo's identity provider did not follow it to its new address", "error", err)
		}
	}
	if err := json.Unmarshal(bytes.ReplaceAll(saved, []byte(d.Issuer), []byte(env.Settings.Issuer)), d); err != nil {
		return nil, err
	}
	return d, d.save(path)
}

func create(ctx context.Context, env *app.Env, path string) (*Data, error) {
	existing, err := tenantedit.List(ctx, env.DB, store.Range{Limit: 1})
	if err != nil {
		return nil, err
	}
	if len(existing.Items) > 0 {
		return nil, fmt.Errorf("%s has tenants but no %s: give the demo an empty --data folder", filepath.Dir(path), File)
	}
	d, err := Seed(ctx, env)
	if err != nil {
		return nil, err
	}
	return d, d.save(path)
}

func (d *Data) save(path string) error {
	text, err := json.MarshalIndent(d, "", "  ")
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", append(text, '\n'), 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// Summary is what to tell the person who started the demo, in columns.
func (d *Data) Summary() [][]string {
	rows := [][]string{{"Start here", d.Issuer + "/demo"}}
	for _, t := range d.Tenants {
		rows = append(rows, []string{"Sign in", d.Issuer + "/auth/login?tenant_id=" + t.ID, t.User.Email, t.User.Password})
	}
	rows = append(rows,
		[]string{"Console", d.Issuer + "/console", d.Operator.Email, d.Operator.Password},
		[]string{"Console", d.Issuer + "/console", d.TenantAdmin.Email, d.TenantAdmin.Password})
	return append(rows, []string{"Example product", d.Product.URL})
}
