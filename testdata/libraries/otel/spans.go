package otel

import (
	"context"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

var tracer = otel.Tracer("shop")

type Work func(context.Context) error

func EarlyReturn(ctx context.Context, work Work) error {
	ctx, span := tracer.Start(ctx, "work") // want span-end
	if err := work(ctx); err != nil {
		span.SetStatus(codes.Error, err.Error())
		return err
	}
	span.End()
	return nil
}

func Deferred(ctx context.Context, work Work) error {
	ctx, span := otel.Tracer("shop").Start(ctx, "work")
	defer span.End()
	return work(ctx)
}

func Discarded(ctx context.Context, work Work) error {
	ctx, _ = tracer.Start(ctx, "work") // want span-end
	return work(ctx)
}

func finish(span trace.Span, err *error) {
	if *err != nil {
		span.RecordError(*err)
	}
	span.End()
}

func ThroughHelper(ctx context.Context, work Work) (err error) {
	ctx, span := tracer.Start(ctx, "work")
	defer finish(span, &err)
	return work(ctx)
}

func Reassigned(ctx context.Context, work Work) error {
	ctx, span := tracer.Start(ctx, "outer") // want span-end
	defer func() { span.End() }()
	ctx, span = tracer.Start(ctx, "inner")
	return work(ctx)
}

func Nested(ctx context.Context, work Work) error {
	ctx, span := tracer.Start(ctx, "outer")
	defer span.End()
	ctx, span = tracer.Start(ctx, "inner")
	defer span.End()
	return work(ctx)
}

func Returned(ctx context.Context) (context.Context, func()) {
	ctx, span := tracer.Start(ctx, "work")
	return ctx, func() { span.End() }
}

func Borrowed(ctx context.Context) { trace.SpanFromContext(ctx).AddEvent("seen") }
