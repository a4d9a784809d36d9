package dynamo

import (
	"context"
	"slices"
	"strconv"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Write implements table.Table.
//
// A transaction costs double, but its token makes the SDK's retry after a lost
// reply harmless. So only two writes go without one: a lone Put, which knows
// its own Rev, and a lone Delete with no condition.
func (t *Table) Write(ctx context.Context, ops ...table.Op) error {
	return table.InSteps(ctx, ops, t.write)
}

func (t *Table) write(ctx context.Context, ops ...table.Op) error {
	ops = slices.DeleteFunc(slices.Clone(ops), func(op table.Op) bool {
		return op.Action == table.Check && op.If == table.Condition{}
	})
	if len(ops) == 0 {
		return nil
	}
	return t.attempt(ctx, ops, func(ctx context.Context, watch func(*dynamodb.Options)) error {
		op, alone := ops[0], len(ops) == 1
		switch {
		case alone && op.Action == table.Put:
			return t.put(ctx, op, watch)
		case alone && op.Action == table.Delete && op.If == table.Condition{}:
			_, err := t.deleteItem(ctx, &dynamodb.DeleteItemInput{TableName: t.name, Key: encodeKey(op.Item.Key)}, watch)
			return err
		}
		actions := make([]types.TransactWriteItem, len(ops))
		for i, op := range ops {
			actions[i] = t.action(op)
		}
		_, err := t.transact(ctx, &dynamodb.TransactWriteItemsInput{TransactItems: actions}, watch)
		return err
	})
}

func (t *Table) put(ctx context.Context, op table.Op, watch func(*dynamodb.Options)) error {
	var e expression
	condition := e.condition(op.If, t.now())
	if condition != nil && op.Item.Rev != "" {
		condition = new(e.name(revAttr) + " = " + e.value("own", text(op.Item.Rev)) + " OR (" + *condition + ")")
	}
	_, err := t.putItem(ctx, &dynamodb.PutItemInput{
		TableName: t.name, Item: encode(&op.Item),
		ConditionExpression: condition, ExpressionAttributeNames: e.names, ExpressionAttributeValues: e.values,
	}, watch)
	return err
}

// Add implements table.Table.
func (t *Table) Add(ctx context.Context, op table.Op) (count int64, err error) {
	op.Action = table.Add
	ops := []table.Op{op}
	if err := table.ValidateOps(ops); err != nil {
		return 0, err
	}
	u := t.action(op).Update
	err = t.attempt(ctx, ops, func(ctx context.Context, watch func(*dynamodb.Options)) error {
		out, err := t.updateItem(ctx, &dynamodb.UpdateItemInput{
			TableName: t.name, Key: u.Key, UpdateExpression: u.UpdateExpression, ConditionExpression: u.ConditionExpression,
			ExpressionAttributeNames: u.ExpressionAttributeNames, ExpressionAttributeValues: u.ExpressionAttributeValues,
			ReturnValues: types.ReturnValueAllNew,
		}, watch)
		if err == nil {
			count, err = strconv.ParseInt(scalar(out.Attributes[countAttr]), 10, 64)
		}
		return err
	})
	return count, err
}

func (t *Table) action(op table.Op) types.TransactWriteItem {
	var e expression
	key, condition := encodeKey(op.Item.Key), e.condition(op.If, t.now())
	switch op.Action {
	case table.Put:
		return types.TransactWriteItem{Put: &types.Put{
			TableName: t.name, Item: encode(&op.Item),
			ConditionExpression: condition, ExpressionAttributeNames: e.names, ExpressionAttributeValues: e.values,
		}}
	case table.Delete:
		return types.TransactWriteItem{Delete: &types.Delete{
			TableName: t.name, Key: key,
			ConditionExpression: condition, ExpressionAttributeNames: e.names, ExpressionAttributeValues: e.values,
		}}
	case table.Check:
		return types.TransactWriteItem{ConditionCheck: &types.ConditionCheck{
			TableName: t.name, Key: key,
			ConditionExpression: condition, ExpressionAttributeNames: e.names, ExpressionAttributeValues: e.values,
		}}
	default:
		update, inRange := e.increment(op)
		return types.TransactWriteItem{Update: &types.Update{
			TableName: t.name, Key: key, UpdateExpression: update,
			ConditionExpression: inRange, ExpressionAttributeNames: e.names, ExpressionAttributeValues: e.values,
		}}
	}
}
