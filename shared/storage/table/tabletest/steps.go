package tabletest

import (
	"context"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// InSteps returns a table that divides each write into the calls that DynamoDB would get.
func InSteps(t table.Table) table.Table { return stepped{t} }

type stepped struct{ table.Table }

func (s stepped) Write(ctx context.Context, ops ...table.Op) error {
	return table.InSteps(ctx, ops, s.Table.Write)
}
