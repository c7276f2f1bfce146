"""What reshapes a contour: nose radius compensation, chamfers and fillets."""
