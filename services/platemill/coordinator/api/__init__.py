"""The coordinator's two gRPC services: one for the ERP and one for operators."""
